"""From the known bookings to each night's hurdle rate and sell limit."""

import numpy as np
from scipy.special import ndtr, ndtri

from coprod_lib.checks import Floats, Ints
from coprod_lib.stays import forecast
from coprod_lib.stays.ledger import NEVER, Flags, Ledger

_LONG_STAY = 120  # nights planned after the last arrival; any later night is held only by very long stays
_LEVELS = 40  # steps into which a night's range of prices is cut
_TOP = 3  # that range ends at this many times the night's mean rate; few requests are worth more
_ROUNDS, _STEP = 30, 0.25  # nights answer each other's bids in small steps, or long stays make them swing
_FORECAST_ERROR = 0.2  # standard error of the demand still to come, as a share of it, beyond mere luck
_USABLE = 0.9  # share of that demand that rooms are kept for: whole stays never fill every gap
_TRUST = 0.5  # share of the rate of cancellation counted on. It drifts, and erring upwards walks guests.
_REMOTE = 0.05  # a smaller chance of needing a room is taken as none, so that a quiet night refuses nobody
_LEAST_WALK_COST = 0.25  # in nights' rates. If walking were free, there would be no limit at all.
_RISKIEST = 0.3  # bookings are taken to turn up with at least this chance, which caps overbooking


class Outlook:
    """The nights from ``morning`` on, with requests still to come for the days in ``arrivals``."""

    def __init__(self, known: Ledger, morning: int, arrivals: range, capacity: int, walk_cost: float) -> None:
        self.first, self.count, self.capacity = morning, arrivals.stop + _LONG_STAY - morning, capacity
        self.walk_cost, self.bids = max(walk_cost, _LEAST_WALK_COST), np.zeros(self.count)
        self.cheapest = forecast.cheapest_share(known)
        fitted = forecast.fit_dropouts(known, morning)
        self.dropouts = fitted * np.where(forecast.BANDS[:-1] > 0, _TRUST, 1)  # no-shows count in full
        self.chance = forecast.chance_of_coming(known, fitted, morning)
        start = known.arrival.min(initial=morning)  # only past nights count: a future crowd may yet cancel
        self.busiest = known.by_night(start, morning - start, self.chance)[0].max(initial=0)
        self.coming, self.weight = forecast.requests_to_come(known, self.chance, morning, arrivals)
        # A night's mean rate, over the books, the forecast and one room at the hotel's mean.
        rooms, paid = np.add(
            known.by_night(morning, self.count, 1, known.rate),
            self.coming.by_night(morning, self.count, self.weight, self.weight * self.coming.rate),
        )
        self.rate = ((paid + known.rate.sum() / max(len(known.rate), 1)) / (rooms + 1)).clip(1e-9)

    def update(self, known: Ledger, held: Flags, morning: int, rounds: int = _ROUNDS) -> None:
        """Count the books, and price the nights. ``held`` marks the requests that were given rooms."""
        live = (known.freed == NEVER) & (known.arrival + known.nights > morning)
        known, held = known[live], held[live]
        chance = forecast.chance_of_coming(known, self.dropouts, morning)
        spread = chance * (1 - chance) * known.party  # a party comes or cancels as one
        asked, self.books, self.mean, self.variance = known.by_night(
            self.first, self.count, chance, held, held * chance, held * spread
        )
        later = self.coming.booked >= morning
        coming = self.coming[later]
        weight = self.weight[later] / (1 + (coming.booked == morning))  # on average, half of today is over
        # No night is forecast to be busier than the busiest on record.
        (expected,) = coming.by_night(self.first, self.count, weight)
        self.to_come = (self.busiest - asked).clip(0, expected)
        share = self.to_come / expected.clip(1e-9) * _USABLE * (self.busiest >= self.capacity)
        self._settle(coming, weight, share, rounds)

    def _settle(self, coming: Ledger, weight: Floats, share: Floats, rounds: int) -> None:
        """Find bid prices that agree: a stay is worth to one night its price less the other nights' bids."""
        stay, night = coming.each_night(self.first, self.count)
        rooms = (weight * coming.rooms)[stay] * share[night]
        price, step = coming.rate * coming.nights, (_TOP * self.rate / _LEVELS)[night]
        crowding, first_cell = rooms * coming.party[stay], night * (_LEVELS + 1)
        for _ in range(rounds):
            bids = self.bids[night]
            surplus = price - np.bincount(stay, bids, len(price))
            cell = first_cell + ((surplus[stay] + bids) / step).round().clip(0, _LEVELS).astype(int)
            self.demand, luck = self._worth_more(cell, rooms), self._worth_more(cell, crowding)
            self.demand_variance = luck + (_FORECAST_ERROR * self.demand) ** 2
            self.bids += _STEP * (self.cost(slice(None)) - self.bids)

    def _worth_more(self, cell: Ints, amounts: Floats) -> Floats:
        """For each night, the sum of the amounts at or above each level of price, from the top down."""
        table = np.bincount(cell, amounts, self.count * (_LEVELS + 1))
        return 1.0 * table.reshape(self.count, -1)[:, :0:-1].cumsum(axis=1)

    def cost(self, nights: slice, rooms: int = 1) -> Floats:
        """What one more guest is expected to cost on each night, in better guests refused or guests walked.

        The room is worth more than v if the guests on the books and the requests worth more than v would
        fill the hotel. Adding up that chance over v gives its mean worth.
        """
        free, variance = self.capacity - rooms / 2 - self.mean[nights], self.variance[nights] + 1e-9
        spread = np.sqrt(variance[:, None] + self.demand_variance[nights])
        needed = ndtr((self.demand[nights] - free[:, None]) / spread)
        overbooked = self.books[nights] + rooms > self.capacity
        needed *= (overbooked | (self.busiest >= self.capacity))[:, None]  # never full: take whoever fits
        walked = ndtr(-free / np.sqrt(variance)) * overbooked
        needed, walked = (((x - _REMOTE) / (1 - _REMOTE)).clip(0) for x in (needed, walked))
        # A room that a booked guest needs was just counted at the top price. It costs her rate and a walk.
        worth = _TOP * needed.mean(axis=1) + (1 + self.walk_cost - _TOP) * walked
        return self.rate[nights] * worth.clip(0)

    def limits(self, nights: slice) -> Ints:
        """The most rooms like those on the books to hold, by the thesis's critical ratio for a walk."""
        books, mean, variance = self.books[nights], self.mean[nights], self.variance[nights]
        show = ((mean + 1) / (books + 1)).clip(_RISKIEST)
        walk = max(self.walk_cost * self.cheapest, _LEAST_WALK_COST)  # since a cheap guest is the one to go
        noise = ndtri(walk / (1 + walk)) * np.sqrt(variance / books.clip(1))
        # The root of show * n + noise * sqrt(n) = capacity + 1/2.
        root = (np.sqrt(noise**2 + 4 * show * (self.capacity + 0.5)) - noise) / (2 * show)
        return np.floor(root**2).clip(self.capacity).astype(np.int64)

    def loss_by_walking(self, guests: Ledger, today: int) -> Floats:
        """The loss a room from walking each arrival: the stay and a walk, less its later nights' hurdles."""
        tomorrow = today + 1 - self.first
        later = np.append([0, 0], self.cost(slice(tomorrow, tomorrow + guests.nights.max())).cumsum())
        return guests.rate * (guests.nights + self.walk_cost) - later.take(guests.nights, mode="clip")

    def take(self, one: Ledger) -> bool:
        """Put one request on the books, if it is within the limits and pays what its nights cost."""
        start, rooms, lead = one.arrival[0] - self.first, one.rooms[0], one.arrival - one.booked
        nights = slice(start, start + one.nights[0])
        if (self.books[nights] + rooms > self.limits(nights)).any() or rooms > self.capacity:
            return False
        if max(one.rate[0], 0) * one.nights[0] < self.cost(nights, rooms).sum():
            return False
        chance = forecast.survival(self.dropouts, one.kind, lead, lead)
        self.books[nights] += rooms
        self.mean[nights] += rooms * chance
        self.variance[nights] += rooms**2 * chance * (1 - chance)
        return True
