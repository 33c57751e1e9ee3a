"""The best lot for each of many stocks: a search along one line, over a sum of maxima of planes."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from coprod_lib.checks import Floats, Ints
from coprod_lib.production.optimal.minimax import ROUNDING, height, which_highest

__all__: list[str] = []

_THREADS = min(os.cpu_count() or 1, 4)  # More only wait for Python's lock.
_WORTH_THREADS = 30_000_000  # Planes times points. Fewer are compared sooner than threads start.
_FEW = 8000  # Planes times points. So few are compared sooner for all regions at once.
_LONGER = 3  # How many times longer each step downhill is than the last.
_MOST_STEPS = 200  # A step about halves the kinks that are left, so only rounding could use these up.


def each(function: Callable[[Any], Any], items: Sequence[Any], threaded: bool) -> list[Any]:
    if not threaded:
        return list(map(function, items))
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(function, items))


def best_lots(
    regions: list[Floats], stock: Floats, unit_cost: float, most: float, guess: Any = 0, step: float = 1
) -> tuple[Floats, Floats]:
    """Minimise, over lots from 0 to ``most``, their cost plus the highest plane in (J, N) of each region.

    Returns the lots, and planes in J that touch the minimum. Ever longer steps downhill from the ``guess``
    find a falling tangent and a rising one, and the next try is where they cross. A region whose highest
    plane is the same at both ends has no kink between them, so it is not searched again.

    >>> falling_then_flat = np.array([[0.0, 12], [0, -1], [0, -3]])
    >>> best_lots([falling_then_flat], np.array([[0.0, 6, 20]]), 1, np.inf)[0].tolist()
    [4.0, 2.0, 0.0]
    """
    stacked, sizes = np.hstack(regions), np.array([planes.shape[1] for planes in regions])
    starts = (sizes.cumsum() - sizes)[:, None]
    padded = stacked[:, starts + np.arange(sizes.max()) % sizes[:, None]].transpose(1, 0, 2).copy()
    flat = ROUNDING * (unit_cost + np.abs(stacked[-1]).max())

    def tangent(rows: Ints, known: Ints) -> tuple[Floats, Ints]:
        """The tangent at these rows' lots, and each region's plane: ``known``, or sought if that is -1."""
        at, parts, unknown = points.take(rows, axis=1), known.copy(), known < 0

        def search(region: int) -> None:
            if (some := unknown[region].nonzero()[0]).size:
                parts[region, some] = which_highest(regions[region], at.take(some, axis=1))

        if len(rows) * padded.shape[2] <= _FEW:
            found = (np.vstack([np.ones(len(rows)), at]).T @ padded).argmax(axis=2)
            parts = np.where(unknown, found % sizes[:, None], known)
        else:
            each(search, range(len(regions)), unknown.sum(axis=1) @ sizes > _WORTH_THREADS)
        planes = stacked.take(parts + starts, axis=1).sum(axis=1)
        planes[-1] += unit_cost
        return planes, parts

    points, rows = np.vstack([stock, np.zeros(stock.shape[1]) + guess]), np.arange(stock.shape[1])
    nothing, sides = np.full((len(regions), len(rows)), -1), np.zeros((2, len(rows)), bool)
    (low, high), (low_parts, high_parts) = np.zeros((2, len(stacked), len(rows))), np.array([nothing] * 2)
    open_rows = rows
    while open_rows.size:
        plane, parts = tangent(open_rows, nothing[:, open_rows])
        falls = plane[-1] < -flat
        low[:, open_rows[falls]], low_parts[:, open_rows[falls]] = plane[:, falls], parts[:, falls]
        high[:, open_rows[~falls]], high_parts[:, open_rows[~falls]] = plane[:, ~falls], parts[:, ~falls]
        sides[1 - falls, open_rows] = True
        open_rows = np.flatnonzero(~sides[1] | (~sides[0] & (points[-1] > 0)))
        points[-1, open_rows] = (points[-1] + np.where(sides[0], step, -step))[open_rows].clip(0)
        step *= _LONGER

    cuts, going = high.copy(), sides[0]  # where no tangent falls, the best lot is 0
    for _ in range(_MOST_STEPS):
        rows, low, high, low_parts, high_parts = (
            a.compress(going, axis=-1) for a in (rows, low, high, low_parts, high_parts)
        )
        if not rows.size:
            break
        apart, spread = low - high, high[-1] - low[-1]
        points[-1, rows] = np.maximum(height(apart[:-1], stock[:, rows]) / spread, 0)
        cuts[:, rows] = level = high + apart * np.maximum(high[-1], 0) / spread
        plane, parts = tangent(rows, np.where(low_parts == high_parts, low_parts, -1))
        reached, hoped = height(plane, points[:, rows]), height(level, points[:, rows])
        going, falls = reached - hoped > ROUNDING * (np.abs(plane[0]) + np.abs(hoped)), plane[-1] < -flat
        low, high = np.where(falls, plane, low), np.where(falls, high, plane)
        low_parts, high_parts = np.where(falls, parts, low_parts), np.where(falls, high_parts, parts)

    if (over := np.flatnonzero(points[-1] > most)).size:
        # The cost is convex in the lot and still falls at the limit, so the limit is best.
        points[-1, over] = most
        cuts[:, over] = tangent(over, nothing[:, over])[0]
        cuts[0, over] += most * np.minimum(cuts[-1, over], 0)
    return points[-1], cuts[:-1]
