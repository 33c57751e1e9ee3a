"""Cutting planes below the value functions of program (S), and the decisions that they imply.

As in ``minimax``, stocks and planes are columns.
"""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from coprod_lib.checks import Floats
from coprod_lib.production.model import Plant
from coprod_lib.production.optimal.minimax import height, highest, minimise, which_highest
from coprod_lib.production.optimal.mornings import best_lots, each
from coprod_lib.production.optimal.partition import partition
from coprod_lib.production.yields import Yields

__all__: list[str] = []

REGIONS = 12  # More regions fit the integral better, and slow every morning in proportion.
_TURNS = 4  # A period's integrals come in this many batches, so that each learns from the last.
_STRETCH = 1.15  # Means of large cells miss the tails, where planes are needed too.
_MANY_CELLS = 8000  # Beyond this, choosing the cells' planes takes as long as finding them.
_SHARE = 20_000  # Afternoons for one thread at a time. Fixed, so that the result is the same on any machine.
_LAST_PERIOD = 512  # Stocks enough for a period with nothing after it, whose cost has few kinks.
_RECENT, _FIRST_STEP = 1000, 0.08  # Lots kept as guesses, and how far off one is, as a share of the demand.
_FIRST_PERIOD = 8  # It has one stock and not hundreds, so it can afford this many times the probes.


def rates(plant: Plant, stock: Floats) -> Floats:
    """The slopes of the holding and backorder cost: h where there is stock, and -p where not."""
    return np.where(stock > 0, plant.holding_cost[:, None], -plant.backorder_cost[:, None])


def nudged(points: Floats) -> Floats:
    """Points moved a hair off the kinks where optima lie, so that rounding does not choose between planes."""
    waves = np.sin(np.arange(1, points.size + 1) ** 2).reshape(points.shape)
    return points + 1e-5 * np.abs(points).mean() * waves


class Cuts:
    """Planes below a cost that is never negative. Called with points, it gives the highest at each.

    A plane is kept while it is the highest at one of the last ``memory`` points where planes were made.
    """

    def __init__(self, dimensions: int, memory: int = sys.maxsize) -> None:
        self.planes, self.points = np.zeros((dimensions + 1, 1)), np.zeros((dimensions, 0))
        self.memory, self._best = memory, np.zeros(0, np.intp)

    def __call__(self, points: Floats) -> Floats:
        return highest(self.planes, points)

    def add(self, planes: Floats, points: Floats) -> None:
        """Add planes made at ``points``, and drop those that are no longer of use."""
        known, pool, best = self.planes.shape[1], np.hstack([self.planes, planes]), self._best
        if best.size:
            rivals = known + which_highest(planes, self.points)
            higher = height(pool[:, rivals], self.points) > height(pool[:, best], self.points)
            best = np.where(higher, rivals, best)
        best = np.append(best, which_highest(pool, points))[-self.memory :]
        self.points = np.hstack([self.points, points])[:, -self.memory :]
        kept = np.union1d(0, best)  # plane 0 is the floor
        self.planes, self._best = pool[:, kept], np.searchsorted(kept, best)


class Mesh(NamedTuple):
    """How to integrate over a lot's yields.

    ``chances`` and ``means`` are a partition into ``REGIONS`` regions. The afternoon is solved only at the
    ``probes``, and each cell takes the highest of the planes found there. That is still below its own
    afternoon, and lets the cells be many.
    """

    chances: Floats
    means: Floats
    probes: Floats

    @classmethod
    def of(cls, yields: Yields, cells: int, probes: int) -> "Mesh":
        (chances, means), points = partition(yields, cells, REGIONS), partition(yields, probes, REGIONS)[1]
        if len(points) < len(means):
            points = yields.mean + _STRETCH * (points - yields.mean)
        return cls(chances, means, points)


class CostToCome:
    """A lower approximation of program (S) without constraint 1.6, which ``improve`` raises.

    ``before[t]`` lies below M_t(J). ``after[t]`` lies below the integral of A_t(J, N, q), with one set of
    cuts for each region of the yields: a sum of maxima fits far better than one maximum of sums.
    """

    def __init__(self, plant: Plant, periods: int) -> None:
        self.plant, self.periods, n = plant, periods, plant.grades
        self.demand = plant.demand_over(periods)[:, :, None]
        self.moves = np.eye(n, n - 1, -1) - np.eye(n, n - 1)
        self.before = [Cuts(n) for _ in range(periods + 1)]
        self.after = [[Cuts(n + 1) for _ in range(REGIONS)] for _ in range(periods)]
        prices = np.append(plant.holding_cost, plant.backorder_cost)
        # A charge on downgrading that is too small to matter, and breaks ties towards doing nothing.
        self.toll = 1e-5 * float(min(prices[prices > 0], default=0))

    def morning(self, period: int, stock: Floats) -> tuple[Floats, Floats]:
        """The best lots, and planes below M_t (equation 1.3). Each search starts from a like stock's lot."""
        regions = [cuts.planes for cuts in self.after[period]]
        recent = self.after[period][0].points[:, -_RECENT:]  # stocks, with their best lots in the last row
        guess, step = np.zeros(1), _FIRST_STEP * self.demand.sum(axis=1).max() or 1
        if recent.size:
            known = recent[:-1].cumsum(axis=0)  # the nearest x has the highest plane x·J - x·x / 2
            nearest = which_highest(np.vstack([-(known**2).sum(axis=0) / 2, known]), stock.cumsum(axis=0))
            guess = recent[-1, nearest].clip(0)
        return best_lots(regions, stock, self.plant.unit_cost, self.plant.largest_lot, guess, step)

    def evening(self, period: int, stock: Floats) -> Floats:
        """Planes below the cost of ending the period with ``stock``: the braces of equation 1.2."""
        planes = self.plant.discount * self.before[period + 1](stock)
        planes[1:] += rates(self.plant, stock)
        return planes

    def afternoon(self, period: int, stock: Floats, toll: float = 0.0) -> tuple[Floats, Floats]:
        """The best amounts to downgrade, and planes below A_t, given stock net of output and demand."""
        amounts, planes = np.zeros((len(stock) - 1, stock.shape[1])), self.evening(period, stock)
        pays = np.flatnonzero((np.diff(planes[1:], axis=0) < -1e-5 * self.toll).any(axis=0))
        if pays.size:
            # Any slopes from -p to h stay below the period's cost. These never fall from grade to grade.
            own, start = rates(self.plant, stock[:, pays]), planes[:, pays]
            least = np.maximum.accumulate(-self.plant.backorder_cost)[:, None]
            start[1:] += np.maximum(np.minimum.accumulate(own[::-1])[::-1], least) - own
            tangent = partial(self.evening, period)
            amounts[:, pays], planes[:, pays] = minimise(
                tangent, stock[:, pays], self.moves, start, toll, first=planes[:, pays]
            )
        return amounts, planes

    def downgrade(self, period: int, stock: Floats, feasible: bool = True) -> Floats:
        """The least of the best amounts to downgrade; if ``feasible``, cut back to obey constraint 1.6."""
        amounts, received = self.afternoon(period, stock, self.toll)[0], 0
        for i in range(len(amounts) if feasible else 0):
            amounts[i] = received = np.minimum(amounts[i], np.maximum(stock[i], 0) + received)
        return amounts

    def advance(self, period: int, stock: Floats, yields: Floats) -> Floats:
        """Tomorrow's stock, if today's lots have these ``yields``, one row a path."""
        net = stock + self.morning(period, stock)[0] * yields.T - self.demand[period]
        return nudged(net + self.moves @ self.downgrade(period, net, feasible=False))

    def improve(self, paths: Floats, chances: Floats, means: Floats, probes: Floats | None = None) -> float:
        """Follow the yields ``paths`` forward, add cuts on the way back, and return the lower bound.

        The other arguments are those of a ``Mesh``. Without ``probes``, every cell's afternoon is solved.
        """
        mesh, start = Mesh(chances, means, means if probes is None else probes), self.plant.initial_stock
        visited = [np.repeat(start[:, None], len(paths), axis=1)]
        for t in range(self.periods - 1):
            visited.append(self.advance(t, visited[t], paths[:, t]))
        self.settle(visited[-1], mesh)
        for t in reversed(range(1, self.periods)):
            stock = visited[t] if self.before[t + 1].points.size else visited[t][:, :_LAST_PERIOD]
            self.learn(t, stock, mesh)
        if probes is not None:
            mesh = Mesh.of(self.plant.yields, 2 * len(means), _FIRST_PERIOD * len(probes))
        for _ in range(2 * _TURNS):
            self.integrate(0, start[:, None], mesh)
        self.before[0].add(self.morning(0, start[:, None])[1], start[:, None])
        return float(height(self.before[0](start[:, None]), start[:, None])[0])

    def settle(self, stock: Floats, mesh: Mesh) -> None:
        """Learn what lies beyond the last period, which opens with ``stock``: here, nothing."""

    def learn(self, period: int, stock: Floats, mesh: Mesh, turns: int = _TURNS) -> None:
        """One step of the backward recursion: raise this period's cuts at ``stock`` from the next one's."""
        for turn in range(turns):
            self.integrate(period, stock[:, turn::turns], mesh)
        self.before[period].add(self.morning(period, stock)[1], stock)

    def integrate(self, period: int, stock: Floats, mesh: Mesh) -> None:
        """Add cuts to ``after`` at each stock and its best lot."""
        lots = nudged(self.morning(period, stock)[0])
        share = max(_SHARE // len(mesh.probes), 1)
        parts = [(stock[:, i : i + share], lots[i : i + share]) for i in range(0, len(lots), share)]
        totals = np.hstack(each(lambda x: self.expected(period, x[0], x[1], mesh), parts, len(parts) > 1))
        for region, cuts in enumerate(self.after[period]):
            cuts.add(totals[:, :, region], np.vstack([stock, lots]))

    def expected(self, period: int, stock: Floats, lots: Floats, mesh: Mesh) -> Floats:
        """Planes in (J, N) below each region's part of the mean of A_t, by coefficient, stock and region."""
        (n, count), demand = stock.shape, self.demand[period]
        net = (stock - demand)[:, :, None] + lots[:, None] * mesh.probes.T[:, None]
        planes = self.afternoon(period, net.reshape(n, -1))[1].reshape(n + 1, count, -1)
        planes[0] -= np.einsum("i,ibc->bc", demand[:, 0], planes[1:])
        totals, cells = np.empty((n + 2, count, REGIONS)), np.ascontiguousarray(mesh.means.T)
        exact = np.array_equal(mesh.probes, mesh.means)
        for k in range(count):
            own = planes[:, k]
            if not exact:
                fingerprints = (np.sqrt(np.arange(2, n + 3)) @ own).astype(np.float32)
                own = own[:, np.unique(fingerprints, return_index=True)[1]]  # many probes find the same plane
                in_yields = np.vstack([own[0] + stock[:, k] @ own[1:], lots[k] * own[1:]])
                own = own.take(which_highest(in_yields, cells, rough=cells.shape[1] > _MANY_CELLS), axis=1)
            totals[:-1, k] = own @ mesh.chances
            totals[-1, k] = np.einsum("ic,ic->c", own[1:], cells) @ mesh.chances
        return totals
