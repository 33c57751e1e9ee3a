"""The bounds of chapter 10, against the thesis's linear programs and against hand calculations."""

import itertools
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from coprod_lib import hotel, thesis

A = thesis.night("A")
money = st.sampled_from([0, 50, 100, 150, 400])
chance = st.sampled_from([0, 0.3, 0.9, 1])
mean = st.sampled_from([0, 0.5, 4])
dispersion = st.sampled_from([1, 2.5])
kinds = st.builds(
    hotel.Reservations, st.tuples(mean, mean), chance, chance, money, money, st.integers(0, 9), dispersion
)
nights = st.builds(
    hotel.Night, st.integers(1, 7), kinds, kinds, st.builds(hotel.WalkIns, mean, money, dispersion)
)


def mixed_night(rates):
    return hotel.Night(
        6,
        hotel.Reservations([2, 1], [0.5, 0.9], 0.8, rates[0], 120, booked=3, dispersion=[3, 1]),
        hotel.Reservations([1, 3], [0.9, 0.6], 0.5, rates[1], 30, booked=2, dispersion=[1, 2]),
        hotel.WalkIns(2, rates[2], dispersion=2),
    )


def program_values(night, rooms, outcomes, penalties):
    """The value of program 10.10, or of 10.14 without ``penalties``, for rows of (S_G, S_H, r_W)."""
    g, h = night.guaranteed, night.holds
    housed, walked = cp.Variable(outcomes.shape, nonneg=True), cp.Variable((len(outcomes), 2), nonneg=True)
    values = housed @ [g.rate, h.rate, night.walk_ins.rate] - walked @ [g.walk_cost, h.walk_cost]
    met = housed[:, :2] + walked
    rules = [met == outcomes[:, :2] if penalties else met <= outcomes[:, :2]]
    rules += [housed[:, 2] <= outcomes[:, 2], cp.sum(housed, axis=1) <= rooms]
    cp.Problem(cp.Maximize(cp.sum(values)), rules).solve(cp.HIGHS, canon_backend="SCIPY")
    return values.value


def requests(mean, dispersion):
    return stats.poisson(mean) if dispersion == 1 else stats.nbinom(mean / (dispersion - 1), 1 / dispersion)


def folded(pmf, rooms):
    """More guests than rooms are as good as exactly that many, when refusing them is free."""
    return np.append(pmf[:rooms], 1 - pmf[:rooms].sum())


def shows_if_all_are_accepted(kind):
    """Equation 7.3 with no limit, period by period, on distributions."""
    n = np.arange(160)
    pmf = (n == kind.booked) * 1.0
    for mean, survival, spread in zip(kind.requests, kind.survival, kind.dispersion, strict=True):
        kept = pmf @ stats.binom.pmf(n, n[:, None], survival)
        pmf = np.convolve(kept, requests(mean, spread).pmf(n))[: len(n)]
    return pmf @ stats.binom.pmf(n, n[:, None], kind.show)


def mean_program(night, rooms, late, early, penalties):
    walk_ins = requests(night.walk_ins.requests, night.walk_ins.dispersion).pmf(np.arange(rooms))
    chances = np.einsum("i,j,k->ijk", late, early, folded(walk_ins, rooms))
    return chances.ravel() @ program_values(
        night, rooms, np.array(list(np.ndindex(chances.shape))), penalties
    )


@pytest.mark.parametrize("rates", [*itertools.permutations([60, 100, 250]), (100, 100, 100), (0, 80, 0)])
def test_bounds_are_the_means_of_the_linear_programs_whoever_pays_most(rates):
    night = mixed_night(rates)
    late, early = (folded(shows_if_all_are_accepted(kind), 6) for kind in (night.guaranteed, night.holds))
    assert hotel.hindsight_bound(night) == pytest.approx(mean_program(night, 6, late, early, False))
    late, early = stats.binom.pmf(range(8), 7, 0.8), stats.binom.pmf(range(5), 4, 0.5)
    assert hotel.target_date_bound(night, 7, 4) == pytest.approx(mean_program(night, 6, late, early, True))
    assert hotel.walk_in_bound(night, 7, 4) == pytest.approx(mean_program(night, 4, late, [1], True))


def test_bound_agrees_with_the_program_on_sampled_horizons():
    rng, shows = np.random.default_rng(0), []
    for kind in (A.guaranteed, A.holds):
        held = np.zeros(2000, dtype=int)
        for mean in kind.requests:
            held = rng.binomial(held, 0.9) + rng.poisson(mean, 2000)
        shows.append(rng.binomial(held, kind.show))
    values = program_values(A, 300, np.column_stack([*shows, rng.poisson(30, 2000)]), False)
    assert hotel.hindsight_bound(A) == pytest.approx(values.mean(), abs=3 * stats.sem(values))


@pytest.mark.parametrize(("name", "bound"), [("A", 31315.45), ("B", 31500), ("C", 23758.4), ("D", 32996.4)])
def test_thesis_scenarios_match_a_separate_implementation(name, bound):
    assert hotel.hindsight_bound(thesis.night(name)) == pytest.approx(bound, abs=0.05)


def test_a_large_hotel_that_always_fills_earns_the_rate_and_the_walk_in_premium():
    night = hotel.Night(3000, replace(A.guaranteed, requests=[1200] * 4), A.holds, hotel.WalkIns(300, 150))
    assert hotel.hindsight_bound(night) == pytest.approx(3000 * 100 + 300 * 50)


def test_only_the_target_date_bounds_charge_for_guests_already_overbooked():
    nobody = hotel.Reservations([0], 1, 1, 100, 250)
    night = hotel.Night(10, replace(nobody, booked=12), nobody, hotel.WalkIns(0, 150))
    assert hotel.hindsight_bound(night) == pytest.approx(1000)
    assert hotel.target_date_bound(night, [0, 10, 12], 0) == pytest.approx([0, 1000, 500])
    assert hotel.walk_in_bound(night, 12, [0, 10]) == pytest.approx([-3000, 500])


@given(nights)
def test_hindsight_never_earns_less_than_the_best_allocation(night):
    guaranteed, rooms = np.arange(11)[:, None], range(night.capacity + 1)
    best = hotel.target_date_values(night, 10, 8)
    assert np.all(hotel.target_date_bound(night, guaranteed, range(9)) >= best - 1e-8)
    best = np.array([[hotel.TargetDate(night, g).walk_in_revenue(c) for c in rooms] for g in range(11)])
    assert np.all(hotel.walk_in_bound(night, guaranteed, rooms) >= best - 1e-8)


@given(nights)
def test_with_rooms_for_everybody_the_bound_is_the_value_of_demand(night):
    total = night.walk_ins.requests * night.walk_ins.rate
    for kind in (night.guaranteed, night.holds):
        q, (first, second) = kind.survival[0], kind.requests
        total += ((kind.booked * q + first) * q + second) * kind.show * kind.rate
    assert hotel.hindsight_bound(replace(night, capacity=500)) == pytest.approx(total, abs=1e-8)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: hotel.hindsight_bound("A"), "night"),
        (lambda: hotel.walk_in_bound(A, 5, 301), "rooms"),
        (lambda: hotel.walk_in_bound(A, -5, 30), "guaranteed"),
        (lambda: hotel.target_date_bound(A, 5, 0.5), "holds"),
    ],
)
def test_bad_input_is_refused_by_name(call, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()
