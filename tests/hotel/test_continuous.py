"""The continuous target date, against sampling, finite differences, search and whole rooms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from coprod_lib import hotel, thesis

A = thesis.night("A")
money = st.sampled_from([0, 50, 100, 150, 400])


def dates(shows, booked, walk_ins):
    kinds = st.builds(hotel.Reservations, st.just([1]), st.just(1), shows, money, money)
    guests = st.builds(hotel.WalkIns, walk_ins, money, st.sampled_from([1, 3]))
    nights = st.builds(hotel.Night, st.sampled_from([1, 20, 45]), kinds, kinds, guests)
    return st.builds(hotel.ContinuousTargetDate, nights, booked, booked)


smooth_dates = dates(st.floats(0.3, 0.9), st.floats(15, 50), st.floats(3, 15))
edge_dates = dates(
    st.sampled_from([0, 0.6, 1]), st.sampled_from([0, 1, 12, 60]), st.sampled_from([0, 0.3, 8])
)


def slope(function, x, step=1e-4):
    return (function(x + step) - function(x - step)) / (2 * step)


@given(smooth_dates, st.floats(0.05, 0.95))
def test_gradients_match_finite_differences(date, fraction):
    rooms = date.night.capacity
    x = fraction * rooms
    assert date.guaranteed_gradient(x) == pytest.approx(slope(date.guaranteed_revenue, x), abs=0.01)
    measured = slope(lambda limit: date.walk_in_revenue(rooms, limit), x)
    assert date.walk_in_gradient(rooms, x) == pytest.approx(measured, abs=0.01)
    assert date.room_gradient(x) == pytest.approx(slope(date.walk_in_revenue, x), abs=0.01)
    assert date.hold_gradient(x) == pytest.approx(slope(date.hold_revenue, x), abs=0.01)


@pytest.mark.parametrize("strategy", [smooth_dates, edge_dates], ids=["smooth", "edges"])
@given(data=st.data())
def test_no_limit_on_a_grid_beats_the_one_given(strategy, data):
    date = data.draw(strategy)
    rooms = date.night.capacity
    grid = np.linspace(0, rooms, 6)
    assert date.walk_in_revenue(rooms) >= date.walk_in_revenue(rooms, grid).max() - 1e-3
    near = np.clip(date.hold_limit() + np.array([-0.2, 0.2]), 0, rooms)
    assert date.hold_revenue() >= date.hold_revenue([*grid[::2], *near]).max() - 1e-3
    assert np.isfinite([date.hold_gradient(grid), date.walk_in_gradient(rooms, grid)]).all()


def test_walk_in_revenue_matches_adaptive_quadrature():
    shows, walk_ins = stats.beta(0.9 * 299, 0.1 * 299, scale=300), stats.gamma(15, scale=2)
    assert [shows.var(), walk_ins.var()] == pytest.approx([300 * 0.9 * 0.1, 60])
    s = np.linspace(220, 300, 8001)
    density = shows.pdf(s)

    def revenue(housed):
        return 150 * housed + np.trapezoid((100 * s - 350 * np.maximum(s + housed - 295, 0)) * density, s)

    few = integrate.quad(lambda r: revenue(r) * walk_ins.pdf(r), 0, 33, epsabs=1e-3)[0]
    date = hotel.ContinuousTargetDate(replace(A, walk_ins=hotel.WalkIns(30, 150, 2)), 300)
    assert date.walk_in_revenue(295, 33) == pytest.approx(few + walk_ins.sf(33) * revenue(33), abs=0.005)


def test_hold_revenue_matches_sampled_evenings():
    rng, size = np.random.default_rng(1), 400_000
    late, early = 300 * rng.beta(0.9 * 299, 0.1 * 299, size), 40 * rng.beta(19.5, 19.5, size)
    housed = np.minimum(early, 22)
    kept = stats.beta.isf(150 / 350, 0.9 * 299, 0.1 * 299, scale=300)
    walk_ins = np.clip(300 - housed - kept, 0, rng.gamma(30, size=size))
    walked = np.maximum(late + housed + walk_ins - 300, 0)
    revenue = 200 * housed - 100 * early + 150 * walk_ins + 100 * late - 350 * walked
    exact = hotel.ContinuousTargetDate(A, 300, 40).hold_revenue(22)
    assert exact == pytest.approx(revenue.mean(), abs=3 * stats.sem(revenue))


@pytest.mark.parametrize("rate", [150, 300, 500])
def test_a_large_hotel_is_close_to_its_whole_room_twin(rate):
    night = replace(A, walk_ins=hotel.WalkIns(30, rate))
    whole, smooth = hotel.TargetDate(night, 280, 90), hotel.ContinuousTargetDate(night, 280, 90)
    assert smooth.hold_limit() == pytest.approx(whole.hold_limit(), abs=1)
    assert smooth.walk_in_limit(290) == pytest.approx(whole.walk_in_limit(290), abs=1)
    assert smooth.hold_revenue() == pytest.approx(whole.hold_revenue(), rel=5e-4)


@pytest.mark.parametrize(
    ("guaranteed", "holds", "limit", "revenue"),
    [(6, 4, 4, 1000), (7.5, 4, 2.5, 850), (12, 2, 0, 300), (0, 0, 0, 0)],
)
def test_certain_guests_give_the_revenue_worked_by_hand(guaranteed, holds, limit, revenue):
    night = hotel.Night(10, replace(A.guaranteed, show=1), replace(A.holds, show=1), hotel.WalkIns(0, 500))
    date = hotel.ContinuousTargetDate(night, guaranteed, holds)
    assert [date.hold_limit(), date.hold_revenue()] == pytest.approx([limit, revenue], abs=1e-6)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: hotel.ContinuousTargetDate(A, -1), "guaranteed"),
        (lambda: hotel.ContinuousTargetDate(A, 5).room_gradient(300.5), "rooms"),
        (lambda: hotel.ContinuousTargetDate(A, 5).walk_in_revenue(10, 10.5), "limit"),
        (lambda: hotel.ContinuousTargetDate(A, 5).hold_gradient(float("nan")), "limit"),
    ],
)
def test_bad_input_is_refused_by_name(call, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()
