"""Rounds of cuts, each with more effort than the last, until a trial of the policy is near the bound."""

import math
from typing import NamedTuple

import numpy as np

from coprod_lib.estimate import Estimate
from coprod_lib.production.model import Plant
from coprod_lib.production.optimal import evaluation
from coprod_lib.production.optimal.cuts import REGIONS, CostToCome, Mesh
from coprod_lib.production.optimal.endless import Endless

__all__: list[str] = []

_WARM_UP = 3  # Cheap rounds that find out which stocks matter, before any trial.
_AIM = 0.95  # The share of the gap that trials aim for. The rest is room for the final estimate to differ.
# Paths in each batch of a trial. Paths with no end are long, so a round is then cheaper than the largest.
_FIRST_BATCH, _LARGEST_ENDLESS_BATCH, LARGEST_BATCH = 32, 128, 512
_MOST_EFFORT = 46  # Here a period of five grades takes a quarter of a minute.
# A round's time rises with the square of its effort or faster, so the last round takes most of the time.
# A smaller step than the least would not be felt. With no end the cuts rise slowly, so steps are shorter.
_LEAST_STEP, _LARGEST_STEP, _LARGEST_ENDLESS_STEP = 1.3, 10.0, 2.0
# At an effort of 1. The powers keep the three errors alike: too few stocks, too few probes, too few cells.
_PATHS, _PROBES_A_GRADE, _CELLS_A_GRADE = 64, 8, 100
_PROBES_POWER, _CELLS_POWER = 0.5, 0.9


class Training(NamedTuple):
    """The cuts, the lower bound after each round, and a size of batch that can resolve the gap."""

    future: CostToCome
    bounds: list[float]
    batch: int


def gap_between(cost: float, bound: float) -> float:
    return 0.0 if cost <= bound + 1e-9 * max(bound, 1) else cost / bound - 1 if bound > 0 else math.inf


def top(cost: Estimate) -> float:
    return max(cost.interval() or [math.inf])


def _round(future: CostToCome, effort: float, rng: np.random.Generator) -> float:
    yields = future.plant.yields
    probes = max(round(_PROBES_A_GRADE * yields.grades * effort**_PROBES_POWER), REGIONS)
    cells = round(_CELLS_A_GRADE * yields.grades * effort**_CELLS_POWER)
    paths = yields.sample(rng, (round(_PATHS * effort), future.periods))
    return future.improve(paths, *Mesh.of(yields, cells, probes))


def _step(future: CostToCome, miss: float) -> float:
    """By how much to raise the effort. In n dimensions, the error of k planes falls as k ** (-2 / n)."""
    largest = _LARGEST_ENDLESS_STEP if isinstance(future, Endless) else _LARGEST_STEP
    return min(_LEAST_STEP * min(max(miss, 1), largest) ** (future.plant.grades / 2), largest)


def _trial(future: CostToCome, target: float, batch: int, rng: np.random.Generator) -> tuple[Estimate, int]:
    """The policy's cost, with more paths while its error leaves ``target`` in doubt, and their number."""
    trial = evaluation.evaluate(future.plant, future, batch, rng, feasible=False)
    largest = _LARGEST_ENDLESS_BATCH if isinstance(future, Endless) else LARGEST_BATCH
    if abs(trial.mean - target) < top(trial) - trial.mean and batch < largest:
        return _trial(future, target, 4 * batch, rng)  # cheaper than another round
    return trial, batch


def train(
    plant: Plant, periods: int | None, gap: float, rounds: int, rng: np.random.Generator, progress: bool
) -> Training:
    """Cuts for program (S) without constraint 1.6."""
    from tqdm import tqdm

    future = Endless(plant, rng) if periods is None else CostToCome(plant, periods)
    bounds, effort, batch = [0.0], 1.0, _FIRST_BATCH
    with tqdm(range(1, rounds + 1), unit="round", delay=2, disable=None if progress else True) as bar:
        for number in bar:
            bounds.append(max(_round(future, effort, rng), bounds[-1]))
            if not _WARM_UP <= number < rounds:
                continue
            aim = gap if effort == _MOST_EFFORT else _AIM * gap  # one more such round would add little
            trial, batch = _trial(future, bounds[-1] * (1 + aim), _FIRST_BATCH, rng)
            if gap_between(top(trial), bounds[-1]) <= aim:
                break
            effort = min(effort * _step(future, gap_between(trial.mean, bounds[-1]) / aim), _MOST_EFFORT)
    return Training(future, bounds[1:], batch)
