"""What the known bookings say about the future: who will turn up, and who has yet to ask."""

from dataclasses import replace

import numpy as np

from coprod_lib.checks import Floats, Ints
from coprod_lib.stays.ledger import NEVER, Ledger, spans

YEAR = 364  # days: 52 weeks, so that a Friday is compared with a Friday
BANDS = np.array([0, 1, 3, 7, 14, 30, 60, 120, 240, 3_700])  # days before arrival at which each band starts
_DAYS_IN_BANDS = (np.arange(BANDS[-1] + 1)[:, None] - BANDS[:-1]).clip(0, np.diff(BANDS))
_PRIOR = 30  # bookings' worth of the whole hotel's experience that each narrow group starts from
_HALF_LIFE = 180  # days after which a guest's behaviour counts for half, since habits and terms change
_LIKE_WEEKS = {-2: 1 / 9, -1: 2 / 9, 0: 3 / 9, 1: 2 / 9, 2: 1 / 9}  # weights around the day a year earlier
_RECENT_WEEKS = 4  # with no such day on record, this many recent weeks stand in
_RECENT_WEIGHT, _RECENT_REACH = 0.1, 56  # each also gets this weight for this many days ahead, as fresh news
_TREND_DAYS = 90  # prices are compared with last year's over the bookings of this many days
_TREND_LIMITS = 0.6, 1.6  # beyond these, a change is more likely one of mix than of price
_TREND_SAMPLE = 30  # fewer comparable bookings than this say nothing about prices
_TREND_WEEKS, _TREND_PRIOR = 2, 100  # a week leans on those this near, and on this many bookings of any week
_CHEAP = 0.1  # a walked guest is taken to pay more than this share of those who arrive with her


def _band(days: Ints) -> Ints:
    return np.searchsorted(BANDS[1:-1], days, side="right")


def _days_in_bands(left: Ints) -> Ints:
    """How many of the days from ``left`` before arrival down to the arrival itself fall in each band."""
    return _DAYS_IN_BANDS.take(left + 1, axis=0, mode="clip")


def fit_dropouts(known: Ledger, morning: int) -> Floats:
    """Daily rates of dropping out, by kind of booking, band of lead time and band of days to arrival.

    A rate is bookings lost over days at risk. An open booking counts for the days that it has lasted, and a
    party counts once. The last kind stands for those not yet seen.
    """
    seen, bands = known[known.watched], len(BANDS) - 1
    lead, lost = seen.arrival - seen.booked, seen.freed < NEVER
    # Days before arrival on the last day at risk. With no outcome, the day of arrival has not been seen.
    last = (seen.arrival - np.where(lost, seen.freed, morning) + 1).clip(1 * seen.due)
    weight = 0.5 ** ((morning - seen.arrival).clip(0) / _HALF_LIFE) * seen.rooms / seen.party
    days, losses = np.zeros((2, known.kind.max(initial=0) + 2, bands, bands))
    at_risk = _days_in_bands(lead) - _days_in_bands(last - 1)
    np.add.at(days, (seen.kind, _band(lead)), weight[:, None] * at_risk)
    np.add.at(losses, (seen.kind, _band(lead), _band(last)), weight * lost)
    # Each kind leans on the whole hotel, and each lead time on its kind.
    prior = _PRIOR * np.diff(BANDS).clip(max=YEAR)
    rates = losses.sum(axis=(0, 1)) / np.maximum(days.sum(axis=(0, 1)), prior)
    rates = (losses.sum(axis=1, keepdims=True) + prior * rates) / (days.sum(axis=1, keepdims=True) + prior)
    return (losses + prior * rates) / (days + prior)


def survival(dropouts: Floats, kind: Ints, lead: Ints, left: Ints) -> Floats:
    """The chance that a booking made ``lead`` days ahead, and held with ``left`` days to go, turns up."""
    daily = dropouts[np.minimum(kind, len(dropouts) - 1), _band(lead)]
    return np.prod((1 - daily) ** _days_in_bands(left), axis=1)


def chance_of_coming(known: Ledger, dropouts: Floats, morning: int) -> Floats:
    """For each known booking: 1 if the guest came, 0 if it was lost, and otherwise the fitted chance."""
    chance, due = 1.0 * (known.freed == NEVER), known[known.due]
    lead = due.arrival - due.booked  # a request that nobody watches keeps the chance that it began with
    left = np.where(due.watched, (due.arrival - morning).clip(0), lead)
    chance[known.due] = survival(dropouts, due.kind, lead, left)
    return chance


def price_trend(known: Ledger, morning: int, arrival: Ints) -> Floats:
    """Recent bookings' rates over those of a year before, kind for kind, in the weeks around each arrival."""
    year, days_ago = np.divmod(morning - 1 - known.booked.clip(max=morning - 1), YEAR)
    used, kinds = (year < 2) & (days_ago < _TREND_DAYS) & (known.rate > 0), known.kind.max(initial=0) + 1
    key = (known.arrival + YEAR * year) // 7 * kinds + known.kind
    cells, cell = np.unique(key[used], return_inverse=True)
    count, paid = np.zeros((2, 2, len(cells)))
    np.add.at(count, (year[used], cell), 1)
    np.add.at(paid, (year[used], cell), known.rate[used])
    if (pairs := count.min(axis=0)).sum() < _TREND_SAMPLE:
        return np.ones(len(arrival))
    now, then = paid / count.clip(1) * pairs
    overall, prior = np.clip(now.sum() / then.sum(), *_TREND_LIMITS), _TREND_PRIOR * then.sum() / pairs.sum()
    weeks, week = np.unique(arrival // 7, return_inverse=True)
    near = np.exp(-0.5 * ((weeks[:, None] - cells // kinds) / _TREND_WEEKS) ** 2)
    return ((near @ now + prior * overall) / (near @ then + prior)).clip(*_TREND_LIMITS)[week]


def cheapest_share(known: Ledger) -> float:
    """What the cheap guests among a day's arrivals pay, as a share of that day's mean. 1 if all pay alike."""
    paying = known[(known.rate > 0) & (known.freed == NEVER)]
    day = np.unique(paying.arrival, return_inverse=True)[1]
    shares = paying.rate / (np.bincount(day, paying.rate) / np.bincount(day))[day]
    return min(float(np.quantile(shares, _CHEAP)), 1) if shares.size else 1


def history_start(known: Ledger, morning: int) -> int:
    """The day from which arrivals are on record. The first half percent may be strays, and do not count."""
    past = np.sort(known.arrival[known.arrival < morning])
    return int(past[len(past) // 200]) if past.size else morning


def _like_days(start: int, morning: int, arrivals: range) -> tuple[Ints, Ints, Floats]:
    """Past days that stand for the days to come: each one, how far it is moved, and its weight."""
    days = np.arange(max(arrivals.start, morning), arrivals.stop)[:, None]
    years_back = YEAR * ((days - morning) // YEAR + 1)
    weeks_back = 7 * ((days - morning) // 7 + 1 + np.arange(_RECENT_WEEKS))
    shifts = np.hstack([years_back - 7 * np.array(list(_LIKE_WEEKS)), weeks_back])
    has_year = days - years_back >= start
    recent = np.where(has_year, _RECENT_WEIGHT * (days < morning + _RECENT_REACH), 1)
    weights = np.hstack([has_year * list(_LIKE_WEEKS.values()), np.tile(recent, _RECENT_WEEKS)])
    weights *= (days - shifts >= start) & (days - shifts < morning)
    weights /= weights.sum(axis=1, keepdims=True).clip(1e-9)
    return (days - shifts)[weights > 0], shifts[weights > 0], weights[weights > 0]


def requests_to_come(known: Ledger, chance: Floats, morning: int, arrivals: range) -> tuple[Ledger, Floats]:
    """Past guests moved to like days among ``arrivals``, if they would not have booked yet, with weights."""
    days, shifts, weights = _like_days(history_start(known, morning), morning, arrivals)
    order = np.flatnonzero(chance > 0)[np.argsort(known.arrival[chance > 0], kind="stable")]
    like, place = spans(*np.searchsorted(known.arrival[order], [days, days + 1]))
    late = known.booked[order[place]] + shifts[like] >= morning
    rows, like = order[place[late]], like[late]
    past, shift = known[rows], shifts[like]  # the last few weeks are at this year's prices already
    trend = price_trend(known, morning, past.arrival + shift) ** (past.arrival < morning - 7 * _RECENT_WEEKS)
    moved = replace(past, booked=past.booked + shift, arrival=past.arrival + shift, rate=past.rate * trend)
    return moved, weights[like] * chance[rows]
