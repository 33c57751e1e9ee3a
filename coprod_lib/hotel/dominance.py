"""One step of the dynamic program 7.1: the best pair of limits in every state, given the next values.

States are taken a tile at a time. Bounds on what one more booking is worth rule out most limits for the
whole tile, and every pair that is left is tried. Chapter 14 proves that nothing better is ruled out; the
proof does not assume that the values are concave. Axis 0 is always guarantees and axis 1 holds.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from coprod_lib.checks import Floats
from coprod_lib.hotel.counts import Ints, at_least, binomial_pmf

__all__: list[str] = []

TILE = 16  # States along each side of a tile. Smaller tiles rule out more, but take more Python.
_ROUNDING = 1e-17  # Numbers of survivors less likely than this cannot change a sum of doubles.


def _shifted(rows: Floats, count: int) -> Floats:
    """Each row moved 0 to ``count - 1`` places to the right: entry [..., k, x] is ``rows[..., x - k]``."""
    *lead, width = rows.shape
    padded = np.zeros((*lead, count, width + count))
    padded[..., :width] = rows[..., None, :]
    return padded.reshape(*lead, -1)[..., :-count].reshape(*lead, count, -1)


class _Side:
    """One side of a tile: how each of a run of bookings ``held`` of one kind moves (7.2, 7.3).

    Its distributions start at ``first`` bookings, since fewer than that do not survive.
    """

    def __init__(self, held: Ints, survival: float, requests: Floats) -> None:
        pmf = binomial_pmf(held, survival)
        self.first, last = np.flatnonzero(pmf.max(axis=0) > _ROUNDING)[[0, -1]].tolist()
        self.survivors = pmf[:, self.first : last + 1].copy()
        self.states = slice(held[0], held[-1] + 1)
        self.requests, self.at_least = requests, at_least(requests)

    def span(self, low: int, high: int) -> slice:
        """Where the survivors and ``low`` to ``high`` new bookings can end."""
        return slice(self.first + low, self.first + self.survivors.shape[1] + high)

    def ending(self, row: int, limit: int) -> Floats:
        """The distribution of bookings at the period's end, for one state and one limit."""
        return np.convolve(self.survivors[row], np.append(self.requests[:limit], self.at_least[limit]))

    def endings(self, low: int, high: int) -> Floats:
        """The same for every state and each limit from ``low`` to ``high``: [state, limit, bookings]."""
        (states, width), count, limits = self.survivors.shape, high - low + 1, slice(low, high + 1)
        accepted = np.tri(count, k=-1) * self.requests[limits] + np.diag(self.at_least[limits])
        chances = np.zeros((states, count, width + high))
        chances[..., low:] = accepted @ _shifted(self.survivors, count)
        if low:
            chances[..., : width + low - 1] += (self.survivors @ _shifted(self.requests[:low], width))[
                :, None
            ]
        return chances

    def best_reply(self, values: Floats, low: int, high: int) -> Ints:
        """The best limit [state, other], given ``values[state, other, bookings]`` over ``span(low, high)``.

        Marginal values are summed from the top, so limits that requests hardly ever reach are still told
        apart, where their revenues would differ by less than rounding.
        """
        marginal = np.diff(values) @ _shifted(self.survivors, high - low).transpose(0, 2, 1)
        forgone = np.cumsum((marginal * self.at_least[low + 1 : high + 1])[..., ::-1], axis=-1)
        return np.where(forgone.min(axis=-1) > 0, high, low + forgone[..., ::-1].argmin(axis=-1))


def _envelopes(values: Floats) -> tuple[Floats, Floats]:
    """Bounds below and above on the value of one more booking along axis 0. Both fall along both axes."""
    step = np.diff(values, axis=0)
    below = np.minimum.accumulate(np.minimum.accumulate(step, axis=0), axis=1)
    above = np.maximum.accumulate(np.maximum.accumulate(step[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
    return below, np.ascontiguousarray(above)


def _candidates(sides: Sequence[_Side], bounds: Sequence[tuple[Floats, Floats]]) -> list[list[int]]:
    """The lowest and highest limit of each kind that a state of this tile may need."""
    ranges = [[0, len(side.requests) - 1] for side in sides]
    while True:
        before = sum(high - low for low, high in ranges)
        for k, end in product((0, 1), (0, 1)):
            own, other, (low, high) = sides[k], sides[1 - k], ranges[k]
            if low < high:
                # The low end assumes the fullest state and the other kind's highest limit; the high end,
                # the emptiest and the lowest.
                corner, rival = end - 1, ranges[1 - k][1 - end]
                worth = bounds[k][end][own.span(low, high - 1), other.span(0, rival)]
                marginal = np.correlate(worth @ other.ending(corner, rival), own.survivors[corner])
                ranges[k][end] = low + int(np.count_nonzero(marginal > 0))
        if before - sum(high - low for low, high in ranges) < 4:  # Another round would not pay for itself.
            return ranges


def _search(values: Floats, sides: Sequence[_Side], ranges: list[list[int]]) -> tuple[Floats, Ints, Ints]:
    """The best value and limits in each state of a tile, by trying every pair within ``ranges``."""
    (firm, soft), ((a0, a1), (b0, b1)) = sides, ranges
    window = values[firm.span(0, a1), soft.span(0, b1)]
    left, right = firm.endings(a0, a1), soft.endings(b0, b1)
    partial = (left.reshape(-1, len(window)) @ window).reshape(*left.shape[:2], -1)
    if a0 == a1 and b0 == b1:
        best = partial[:, 0] @ right[:, 0].T
        return best, np.full(best.shape, a0), np.full(best.shape, b0)
    best, pair = np.empty((len(left), len(right))), np.empty((len(left), len(right)), dtype=np.int64)
    rows, columns = np.arange(len(left))[:, None], np.arange(len(right))
    for g, outcomes in enumerate(partial):
        revenue = (right.reshape(-1, right.shape[2]) @ outcomes.T).reshape(len(right), -1)
        pair[g] = revenue.argmax(axis=1)
        best[g] = revenue[columns, pair[g]]
    b, a = np.divmod(pair, a1 - a0 + 1)
    if a0 < a1:
        a = firm.best_reply(right[columns, b] @ window[a0:].T, a0, a1) - a0
    if b0 < b1:
        b = soft.best_reply(partial[rows, a, b0:].transpose(1, 0, 2), b0, b1).T - b0
    return best, a + a0, b + b0


def best_limits(
    values: Floats,
    most: Sequence[int],
    survival: Sequence[float],
    requests: Sequence[Floats],
    advance: Callable[[int], object],
) -> tuple[Floats, NDArray[np.int16]]:
    """MER_t as a table [G, H] up to ``most``, and the limits [kind, G, H] that earn it.

    ``values`` is MER_{t-1}, as far as ``most`` plus the most ``requests``, and ``advance`` is told how
    many states each tile has finished.
    """
    bounds = [_envelopes(values), _envelopes(values.T)]
    runs = [
        [_Side(np.arange(start, min(start + TILE, n + 1)), q, pmf) for start in range(0, n + 1, TILE)]
        for n, q, pmf in zip(most, survival, requests, strict=True)
    ]
    best = np.empty((most[0] + 1, most[1] + 1))
    limits = np.empty((2, *best.shape), dtype=np.int16)
    for sides in product(*runs):
        tile = sides[0].states, sides[1].states
        best[tile], limits[0][tile], limits[1][tile] = _search(values, sides, _candidates(sides, bounds))
        advance(best[tile].size)
    return best, limits
