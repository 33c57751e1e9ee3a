"""The target date in whole rooms, against equations 7.4 to 7.9 enumerated as they are printed."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from coprod_lib import hotel, thesis

A = thesis.night("A")


def small_night(capacity, shows, prices, walk_ins, dispersion=1):
    return hotel.Night(
        capacity,
        hotel.Reservations([1], 1, shows[0], *prices[:2]),
        hotel.Reservations([1], 1, shows[1], *prices[2:4]),
        hotel.WalkIns(walk_ins, prices[4], dispersion),
    )


shows = st.sampled_from([0, 0.2, 0.5, 0.9, 1])
prices = st.tuples(*[st.sampled_from([0, 50, 100, 150, 250, 400])] * 5)
nights = st.builds(
    small_night,
    st.integers(1, 6),
    st.tuples(shows, shows),
    prices,
    st.sampled_from([0, 0.5, 3, 12]),
    st.sampled_from([1, 3]),
)


def enumerate_date(night, guaranteed, holds):
    """ER_G, ER_W and ER_H by summing over every outcome and trying every limit."""
    g, h, w = night.guaranteed, night.holds, night.walk_ins
    asked = np.arange(400)
    if w.dispersion == 1 or w.requests == 0:
        chances = stats.poisson.pmf(asked, w.requests)
    else:
        chances = stats.nbinom.pmf(asked, w.requests / (w.dispersion - 1), 1 / w.dispersion)
    late, early = np.arange(guaranteed + 1), np.arange(holds + 1)
    late_chances = stats.binom.pmf(late, guaranteed, g.show)
    early_chances = stats.binom.pmf(early, holds, h.show)

    @cache
    def er_g(rooms):
        return late_chances @ (g.rate * np.minimum(late, rooms) - g.walk_cost * np.maximum(late - rooms, 0))

    @cache
    def er_w(rooms, limit):
        return chances @ [w.rate * n + er_g(rooms - n) for n in np.minimum(asked, limit).tolist()]

    def mer_w(rooms):
        return max(er_w(rooms, limit) for limit in range(rooms + 1))

    def er_h(limit):
        housed = np.minimum(early, limit)
        after = np.array([mer_w(night.capacity - n) for n in housed.tolist()])
        return early_chances @ (h.rate * housed - h.walk_cost * (early - housed) + after)

    return er_g, er_w, er_h


@settings(max_examples=120)
@given(nights, st.integers(0, 9), st.integers(0, 9))
@example(small_night(6, (0.5, 0.9), (100, 250, 50, 0, 150), 3), 4, 8)
@example(small_night(1, (1, 1), (0, 0, 0, 0, 0), 0), 3, 3)
def test_revenues_and_limits_match_enumeration(night, guaranteed, holds):
    er_g, er_w, er_h = enumerate_date(night, guaranteed, holds)
    date, every = hotel.TargetDate(night, guaranteed, holds), range(night.capacity + 1)
    assert date.guaranteed_revenue(every) == pytest.approx([er_g(c) for c in every], abs=1e-7)
    for rooms in every:
        curve = [er_w(rooms, n) for n in range(rooms + 1)]
        assert date.walk_in_revenue(rooms, range(rooms + 1)) == pytest.approx(curve, abs=1e-7)
        assert date.walk_in_revenue(rooms) == pytest.approx(max(curve), abs=1e-7)
    curve = [er_h(n) for n in every]
    assert date.hold_revenue(every) == pytest.approx(curve, abs=1e-7)
    assert curve[date.hold_limit()] == pytest.approx(max(curve), abs=1e-7)
    assert date.hold_limit() <= holds
    assert hotel.target_date_values(night, 9, 9)[guaranteed, holds] == pytest.approx(max(curve), abs=1e-7)


@given(st.integers(0, 4000), st.floats(0.01, 0.99), st.floats(1e-6, 0.999))
def test_protection_level_is_the_smallest_that_meets_the_ratio(booked, show, ratio):
    level = hotel.protection_level(booked, show, ratio)
    assert stats.binom.sf(level, booked, show) <= ratio * (1 + 1e-9)
    assert stats.binom.sf(level - 1, booked, show) > ratio * (1 - 1e-9)


@pytest.mark.parametrize(
    ("booked", "show", "ratio", "level"),
    [(0, 0.9, 0.4, 0), (9, 0, 0, 0), (9, 1, 0.99, 9), (9, 1, 1, 0), (9, 0.9, 7, 0), (900, 0.1, 0, 900)]
    + [(2, 0.5, 0.25, 1), (3, 0.5, 0.5, 1)],
)
def test_protection_level_at_the_edges_and_at_ties(booked, show, ratio, level):
    assert hotel.protection_level(booked, show, ratio) == level


def test_ten_guests_for_ten_rooms_pay_no_penalty():
    night = small_night(10, (1, 1), (100, 250, 100, 100, 150), 0)
    table = hotel.target_date_values(night, 11, 10)
    assert [table[10, 0], table[0, 10], table[6, 4]] == pytest.approx([1000] * 3)
    assert [table[11, 0], table[7, 4]] == pytest.approx([1000 - 250, 1000 - 100])


def test_holds_make_way_for_walk_ins_who_pay_more_than_their_stake():
    # Ten empty rooms, Poisson(3) walk-ins at 500: P(r >= 3) = 0.58 and P(r >= 4) = 0.35, against 200/500.
    night = small_night(10, (1, 1), (100, 250, 100, 100, 500), 3)
    assert hotel.hold_limit(night, 0, 50) == 7


def test_a_walk_in_rate_equal_to_the_stake_needs_no_search():
    tied = replace(A, walk_ins=hotel.WalkIns(30, 200))
    date = hotel.TargetDate(tied, 300, 80)
    assert date.hold_limit() == 300 - stats.binom.isf(200 / 350, 300, 0.9)
    assert date.hold_revenue() == pytest.approx(date.hold_revenue(range(301)).max(), abs=1e-8)


@pytest.mark.parametrize("rate", [150, 300])
def test_limits_broadcast_and_scalars_give_ints(rate):
    night = replace(A, walk_ins=hotel.WalkIns(30, rate))
    guaranteed, other = [310, 0, 280, 310, 500], [0, 60, 300]
    for limit in (hotel.walk_in_limit, hotel.hold_limit):
        singly = [[limit(night, g, x) for x in other] for g in guaranteed]
        assert {type(n) for row in singly for n in row} == {int}
        assert limit(night, np.array(guaranteed)[:, None], other).tolist() == singly
        assert limit(night, [], 5).shape == (0,)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: hotel.protection_level(300, 90, 0.5), "show"),
        (lambda: hotel.protection_level(2.5, 0.9, 0.5), "booked"),
        (lambda: hotel.protection_level(300, 0.9, -1), "ratio"),
        (lambda: hotel.walk_in_limit(A, -1, 5), "guaranteed"),
        (lambda: hotel.walk_in_limit(A, [[1, 2], [3]], 5), "guaranteed"),
        (lambda: hotel.walk_in_limit(A, 1, [5, 0.5]), "rooms"),
        (lambda: hotel.walk_in_limit("A", 1, 5), "night"),
        (lambda: hotel.hold_limit(A, 1, float("nan")), "holds"),
        (lambda: hotel.target_date_values(A, 3, -1), "max_holds"),
        (lambda: hotel.TargetDate(A, 1.5), "guaranteed"),
        (lambda: hotel.TargetDate(A, 5).guaranteed_revenue(301), "rooms"),
        (lambda: hotel.TargetDate(A, 5).walk_in_revenue(10, 11), "limit"),
    ],
)
def test_bad_input_is_refused_by_name(call, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()
