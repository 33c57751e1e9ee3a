"""The expected cost of following the cuts, simulated with most of the luck taken out."""

import math

import numpy as np

from coprod_lib.estimate import Estimate
from coprod_lib.production.model import Plant
from coprod_lib.production.optimal.cuts import CostToCome, rates
from coprod_lib.production.optimal.endless import Endless
from coprod_lib.production.optimal.minimax import height

__all__: list[str] = []

BATCHES = 16  # Fewer and larger batches are more precise, but measure their own error less well.
_THINNEST = 8  # The fewest paths in a batch.
_NEGLIGIBLE = 0.002  # With no end, the simulation stops when a period's weight falls below this.


def evaluate(
    plant: Plant, future: CostToCome, size: int, rng: np.random.Generator, feasible: bool
) -> Estimate:
    """The policy's expected cost, from independent batches of ``size`` paths (a power of two).

    Whatever V is, a path costs V(J_0) plus the discounted surprises: cost_t + r V(J_t+1) - V(J_t). With the
    cuts for V the surprises are small, so few paths are needed, and fewer as the discount shrinks them. With
    no end, the last surprise simulated stands for all later ones.
    """
    from scipy.stats.qmc import Sobol

    r, endless, n = plant.discount, isinstance(future, Endless), plant.grades
    length = future.periods + (math.ceil(math.log(_NEGLIGIBLE, r)) if endless else 0)
    net_of_points, last = Sobol(n, scramble=False).random(size), future.periods - 1
    start = plant.initial_stock[:, None]
    stock, lots, planes = (np.repeat(x, BATCHES * size, axis=-1) for x in (start, *future.morning(0, start)))
    totals, count = np.full(BATCHES, height(planes, stock)[0]), size
    for t in range(length):
        if count > _THINNEST and r**t * size <= count / 2:
            count //= 2
            stock, lots, planes = stock[:, ::2], lots[::2], planes[:, ::2]
        # Each batch takes evenly spread points in a random order. A random shift makes each of them uniform.
        order = rng.permuted(np.tile(np.arange(count), (BATCHES, 1)), axis=1)
        uniform = (net_of_points[order] + rng.random((BATCHES, 1, n))) % 1
        yields = plant.yields.from_uniform(uniform.reshape(-1, n))
        # A control variate. The lot and the slopes are fixed before the yield is drawn, so its mean is 0.
        luck = lots * (planes[1:] * (yields - plant.yields.mean).T).sum(axis=0)
        surprise = plant.unit_cost * lots - luck - height(planes, stock)
        stock = stock + lots * yields.T - future.demand[min(t, last)]
        stock += future.moves @ future.downgrade(min(t, last), stock, feasible)
        surprise += (rates(plant, stock) * stock).sum(axis=0)
        if endless or t < last:
            lots, planes = future.morning(min(t + 1, last), stock)
            surprise += r * height(planes, stock)
        weight = r**t / (1 - r) if endless and t == length - 1 else r**t
        totals += weight * surprise.reshape(BATCHES, count).mean(axis=1)
    return Estimate.of(totals)
