"""Replays recorded requests, whole stays at a time, under the plan and under first come, first served."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from coprod_lib import checks
from coprod_lib.checks import Ints
from coprod_lib.stays.ledger import NEVER, Flags, Ledger, date, read_ledger
from coprod_lib.stays.outlook import Outlook

_REVIEW = 7  # days between refits of the forecast. The books are counted and the hurdles moved every day.
_DAILY_ROUNDS = 2  # hurdles change little in a day, so they need few steps to catch up
_SEARCH = {"mip_rel_gap": 0, "presolve": False, "time_limit": 30}  # only large groups need the seconds


@dataclass(frozen=True, eq=False)
class Backtest:
    """Each policy's ``revenue``, net of the cost of walks, and the rooms that it ``walked``.

    ``decisions`` and ``earned`` have a row for each replayed booking and a column for each policy. A
    decision is ``refused``, ``walked``, or the booking's own status.
    """

    revenue: pd.Series
    walked: pd.Series
    decisions: pd.DataFrame
    earned: pd.DataFrame


class _Desk:
    """One policy's hotel. Before ``cutoff`` it takes whatever fits, and from then on it follows the plan."""

    def __init__(self, ledger: Ledger, arrivals: range, cutoff: int, capacity: int, walk_cost: float) -> None:
        self.ledger, self.arrivals, self.cutoff = ledger, arrivals, cutoff
        self.capacity, self.walk_cost = capacity, walk_cost
        self.books, self.in_house = np.zeros((2, len(arrivals) + ledger.nights.max()), int)
        self.taken, self.refused, self.walked = np.zeros((3, len(ledger.rate)), bool)
        self.outlook: Outlook | None = None

    def nights(self, row: int) -> slice:
        start = self.ledger.arrival[row] - self.arrivals.start
        return slice(start, start + self.ledger.nights[row])

    def review(self, today: int) -> None:
        """Bring the plan up to date, from nothing but what :meth:`Ledger.known` lets through."""
        # The desk remembers a request that it refused, but never learns whether that guest would have come.
        seen = self.ledger.booked < today
        refused, held = self.refused[seen], (self.taken & ~self.walked)[seen]
        known = replace(self.ledger, freed=np.where(self.refused, NEVER, self.ledger.freed)).known(today)
        known = replace(known, watched=known.watched & ~refused, due=known.due | refused)
        if self.outlook and today < self.outlook.first + _REVIEW:
            return self.outlook.update(known, held, today, _DAILY_ROUNDS)
        self.outlook = Outlook(known, today, self.arrivals, self.capacity, self.walk_cost)
        self.outlook.update(known, held, today)

    def in_turn(self, due: Ints, today: int) -> Ints:
        """Today's arrivals in the order in which they get rooms. The cheapest to walk wait until last."""
        if not self.outlook or not due.size or self.books[today - self.arrivals.start] <= self.capacity:
            return due
        return due[np.argsort(-self.outlook.loss_by_walking(self.ledger[due], today), kind="stable")]

    def play(self, rows: Ints) -> tuple[Flags, Flags]:
        """Who is given rooms and who is walked, if the requests come in the order of ``rows``."""
        asking, rooms = self.ledger[rows], self.ledger.rooms
        for today in range(asking.booked.min(), asking.arrival.max() + 1):
            for row in rows[(asking.freed == today) & self.taken[rows]]:
                self.books[self.nights(row)] -= rooms[row]
            if today >= self.cutoff and today in asking.booked:
                self.review(today)
            for row in rows[asking.booked == today]:
                fits = (self.books[self.nights(row)] + rooms[row] <= self.capacity).all()
                take = self.outlook.take(self.ledger[row : row + 1]) if self.outlook else fits
                self.taken[row], self.refused[row] = take, not take
                self.books[self.nights(row)] += rooms[row] * take
            due = self.in_turn(rows[(asking.arrival == today) & self.taken[rows]], today)
            for row in due[self.ledger.freed[due] == NEVER]:
                self.walked[row] = (self.in_house[self.nights(row)] + rooms[row] > self.capacity).any()
                self.in_house[self.nights(row)] += rooms[row] * ~self.walked[row]
                self.books[self.nights(row)] -= rooms[row] * self.walked[row]
        return self.taken, self.walked


def _in_order(ledger: Ledger, replayed: Flags, seed: int) -> Ints:
    """By day of booking. Each day is shuffled by itself, so that its order owes nothing to later days."""
    rows = np.lexsort([ledger.kind, ledger.rate, ledger.rooms, ledger.nights, ledger.arrival, ledger.booked])
    rows = rows[replayed[rows]]
    days, starts = np.unique(ledger.booked[rows], return_index=True)
    parts = zip(days + NEVER, np.split(rows, starts[1:]), strict=True)
    return np.concatenate([np.random.default_rng([seed, key]).permutation(part) for key, part in parts])


def _hindsight(ledger: Ledger, came: Flags, capacity: int) -> Flags:
    """The best choice among the guests who came: an integer program with one constraint a night."""
    taken, paying = came & (ledger.nights == 0), came & (ledger.nights > 0)
    if paying.any():
        guests = ledger[paying]
        stay, night = guests.each_night(guests.arrival.min(), NEVER)
        fit = sparse.csr_array((guests.rooms[stay], (night, stay))), 0, capacity
        value = guests.rate * guests.nights * guests.rooms
        best = optimize.milp(-value, constraints=fit, integrality=1, bounds=(0, 1), options=dict(_SEARCH))
        if best.x is None:
            raise ValueError(f"hindsight was not found; replay fewer days or check the rates: {best.message}")
        taken[paying] = best.x > 0.5
        if not best.success:
            warnings.warn(f"hindsight's revenue may be too low, by up to {best.mip_gap:.3%}", stacklevel=3)
    return taken


def backtest(
    bookings: Any, capacity: int, cutoff: Any, first: Any, last: Any, walk_cost: float = 2.5, seed: int = 0
) -> Backtest:
    """Replay the bookings that arrive from ``first`` to ``last`` into an empty hotel, in the order made.

    Before ``cutoff`` every policy takes whatever fits. From then on ``plan`` follows :func:`plan`, from what
    was known each morning. A guest who is walked pays nothing, and costs ``walk_cost`` nights' rates a room;
    the plan walks those of the day's arrivals by whom it loses least. Bookings whose outcome is still to come
    are left out. ``seed`` orders the requests of one day.
    """
    ledger, capacity = read_ledger(bookings), checks.whole("capacity", capacity, 1, 1e6)
    walk_cost, seed = checks.number("walk_cost", walk_cost, 0, 1e6), checks.whole("seed", seed)
    start, arrivals = (
        checks.day("cutoff", cutoff),
        range(checks.day("first", first), checks.day("last", last) + 1),
    )
    replayed = (ledger.arrival >= arrivals.start) & (ledger.arrival < arrivals.stop) & ~ledger.due
    if not replayed.any():
        span = f"from {date(ledger.arrival.min())} to {date(ledger.arrival.max())}"
        raise ValueError(f"no booking with an outcome arrives from first to last; choose dates {span}")
    earliest, latest = ledger.booked.min(), min(ledger.booked.max(), arrivals[-1])
    if not earliest <= start <= latest:
        raise checks.refuse("cutoff", cutoff, f"within the data, from {date(earliest)} to {date(latest)}")
    order, came = _in_order(ledger, replayed, seed), replayed & (ledger.freed == NEVER)
    outcomes = {
        "first come": _Desk(ledger, arrivals, NEVER, capacity, walk_cost).play(order),
        "plan": _Desk(ledger, arrivals, start, capacity, walk_cost).play(order),
        "hindsight": (_hindsight(ledger, came, capacity), np.zeros_like(came)),
    }
    decisions, status = pd.DataFrame(index=bookings.index[replayed]), bookings.status.to_numpy(object)
    for name, (taken, walked) in outcomes.items():
        decisions[name] = np.select([walked, taken], ["walked", status], "refused")[replayed]
    rooms, nights, rate = (column[replayed, None] for column in (ledger.rooms, ledger.nights, ledger.rate))
    is_walked = decisions == "walked"
    earned = ((decisions == "stayed") * nights - is_walked * walk_cost) * rooms * rate
    return Backtest(earned.sum(), (is_walked * rooms).sum(), decisions, earned)
