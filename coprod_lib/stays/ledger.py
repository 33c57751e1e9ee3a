"""A hotel's bookings as arrays, and what was known of them on a given morning. Days count from 1970."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coprod_lib import checks
from coprod_lib.checks import Floats, Ints

Flags = NDArray[np.bool_]
NEVER = 10**7  # a day that does not come
_COLUMNS = ["booked_on", "arrival", "cancelled_on", "nights", "rooms", "status", "rate"]


def date(number: Any) -> str:
    """A day as a text."""
    return str(np.datetime64(int(number), "D"))


def spans(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every whole number of several ranges: which range it is from, and the number."""
    which = np.repeat(np.arange(len(start)), stop - start)
    return which, np.arange(len(which)) + (stop - (stop - start).cumsum())[which]


@dataclass(frozen=True, eq=False)
class Ledger:
    """One entry a booking. Its ``party`` is all the rooms of its kind booked that day for the same stay.

    ``freed`` is the first morning on which a cancelled booking or a no-show is off the books. ``watched``
    marks the bookings that say when guests drop out, and ``due`` those whose outcome is not known.
    """

    booked: Ints
    arrival: Ints
    nights: Ints
    rooms: Ints
    rate: Floats
    kind: Ints
    party: Ints
    freed: Ints
    watched: Flags
    due: Flags

    def __getitem__(self, rows: Any) -> "Ledger":
        rows = np.flatnonzero(rows) if getattr(rows, "dtype", None) == np.bool_ else rows  # once for all
        return Ledger(**{name: values[rows] for name, values in vars(self).items()})

    def known(self, morning: int) -> "Ledger":
        """The bookings made before ``morning``, with all that happened later wiped out."""
        seen = self[self.booked < morning]
        gone = seen.freed <= morning
        due = ~gone & (seen.due | (seen.arrival >= morning))
        return replace(seen, freed=np.where(gone, seen.freed, NEVER), watched=seen.watched | ~gone, due=due)

    def each_night(self, first: int, count: int) -> tuple[Ints, Ints]:
        """For every night of every stay, among ``count`` nights from ``first``: the stay and the night."""
        return spans(*np.clip([self.arrival - first, self.arrival + self.nights - first], 0, count))

    def by_night(self, first: int, count: int, *weights: Any) -> list[Floats]:
        """For each weight, its sum over the rooms of each of ``count`` nights from ``first``."""
        stay, night = self.each_night(first, count)
        return [np.bincount(night, (self.rooms * each)[stay], count).astype(float) for each in weights]


def read_ledger(bookings: pd.DataFrame) -> Ledger:
    """The ledger of one hotel's table from ``read_bookings``, in the table's order."""
    if not isinstance(bookings, pd.DataFrame) or not set(_COLUMNS) <= set(bookings) or bookings.empty:
        raise ValueError(f"bookings must be a table from read_bookings, with rows of {', '.join(_COLUMNS)}")
    if "hotel" in bookings and len(names := bookings.hotel.unique().tolist()) > 1:
        raise ValueError(
            f"the bookings are of {len(names)} hotels ({str(names[:10])[1:-1]}), which are never pooled; "
            f"choose one with hotel_name, or in Python with bookings[bookings.hotel == {names[0]!r}]"
        )
    rate, status = bookings.rate.to_numpy(float, na_value=0), bookings.status.to_numpy(object)
    if not (rate > 0).any():
        raise ValueError(
            "the bookings have no rates, so one stay cannot be weighed against another; export the rate, "
            "or name its column, as in columns={'rate': 'its header'} or columns={'price': 'its header'}"
        )
    for word in pd.unique(status):
        checks.choice("each status", word, ["stayed", "cancelled", "no_show", "booked"])
    booked, arrival, ended = (bookings[name].to_numpy("datetime64[D]").astype(int) for name in _COLUMNS[:3])
    if ((booked < -NEVER) | (booked > arrival)).any():
        raise ValueError("every booking needs a booked_on and an arrival that is no earlier")
    nights = checks.numbers("nights", bookings.nights.to_numpy(), 0).astype(int)
    rooms = checks.numbers("rooms", bookings.rooms.to_numpy(), 1).astype(int)
    # A cancellation with no date holds its rooms for as long as it may have: to the arrival or the export.
    undated = (status == "cancelled") & (ended < -NEVER)
    ended = np.where(undated, arrival.clip(max=booked.max()), ended).clip(booked)
    freed = np.select([status == "cancelled", status == "no_show"], [ended + 1, arrival + 1], NEVER)
    kind = pd.factorize(bookings.get("kind", np.zeros(len(rate))), sort=True)[0] + 1
    party = pd.Series(rooms).groupby([booked, arrival, nights, kind]).transform("sum").to_numpy()
    return Ledger(booked, arrival, nights, rooms, rate, kind, party, freed, ~undated, status == "booked")
