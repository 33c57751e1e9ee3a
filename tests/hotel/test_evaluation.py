import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

from coprod_lib import hotel, thesis
from coprod_lib.hotel import evaluation

A = thesis.night("A")
ACCEPT_ALL = SimpleNamespace(limits=lambda *_: (math.inf, math.inf))
# Neither monotone nor separable in the state.
PATCHWORK = SimpleNamespace(limits=lambda t, g, h: ((t + g + 2 * h) % 3, (t + g * h + 1) % 3))
TINY = hotel.Night(
    3,
    hotel.Reservations([2, 1.5], [0.8, 0.7], 0.85, 101, 253, booked=1, dispersion=[1, 2.5]),
    hotel.Reservations([1, 3], [0.6, 0.9], 0.55, 93, 47, booked=2),
    hotel.WalkIns(1.2, 171, dispersion=1.5),
)


@cache
def lasting(n, chance):
    return [(k, math.comb(n, k) * chance**k * (1 - chance) ** (n - k)) for k in range(n + 1)]


@cache
def accepted(mean, dispersion, limit):
    law = stats.poisson(mean) if dispersion == 1 else stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    return [*enumerate(law.pmf(range(limit))), (limit, law.sf(limit - 1))]


def evening(night, g, rooms, limit):
    """Every (chance, revenue, rooms filled, guests walked) after 6 p.m., by equations 7.6 to 7.9."""
    kind, walk_ins = night.guaranteed, night.walk_ins
    for (w, p), (s, q) in product(
        accepted(walk_ins.requests, walk_ins.dispersion, limit), lasting(g, kind.show)
    ):
        late = min(s, rooms - w)
        yield p * q, walk_ins.rate * w + kind.rate * late - kind.walk_cost * (s - late), w + late, s - late


def mean_revenue(outcomes):
    return sum(p * revenue for p, revenue, *_ in outcomes)


def day(night, believed, g, h, limit):
    for s, p in lasting(h, night.holds.show):
        early = min(s, limit)
        rooms, earned = night.capacity - early, night.holds.rate * early - night.holds.walk_cost * (s - early)
        best = max(range(rooms + 1), key=lambda n: mean_revenue(evening(believed, g, rooms, n)))
        for q, revenue, filled, walked in evening(night, g, rooms, best):
            yield p * q, earned + revenue, early + filled, s - early + walked


def enumerated(night, policy, believed):
    """Every outcome of the whole horizon, with the target date's limits found by trying them all."""
    states = {(night.guaranteed.booked, night.holds.booked): 1}
    for t in range(night.periods):
        before, states = states, Counter()
        for held, chance in before.items():
            kinds = zip(
                (night.guaranteed, night.holds), held, policy.limits(night.periods - t, *held), strict=True
            )
            moves = [
                [
                    (s + r, p * q)
                    for s, p in lasting(n, kind.survival[t])
                    for r, q in accepted(kind.requests[t], kind.dispersion[t], limit)
                ]
                for kind, n, limit in kinds
            ]
            for (g, p), (h, q) in product(*moves):
                states[g, h] += chance * p * q
    for (g, h), chance in states.items():
        best = max(range(night.capacity + 1), key=lambda n: mean_revenue(day(believed, believed, g, h, n)))
        yield from ((chance * p, *rest) for p, *rest in day(night, believed, g, h, best))


@pytest.mark.parametrize("believed", [TINY, replace(TINY, guaranteed=replace(TINY.guaranteed, show=0.3))])
@pytest.mark.parametrize("policy", [PATCHWORK, hotel.Rule(TINY, "H2")])
def test_evaluation_equals_the_enumeration_of_every_outcome(policy, believed):
    chance, revenue, filled, walked = np.array([*enumerated(TINY, policy, believed)]).T
    exact = hotel.evaluate(TINY, policy, believed=believed)
    assert (exact.revenue, exact.occupancy) == pytest.approx(
        (chance @ revenue, chance @ filled / 3), rel=1e-10
    )
    assert exact.walked == pytest.approx(
        np.bincount(walked.astype(int), chance, len(exact.walked)), abs=1e-12
    )
    assert exact.mean_walked == pytest.approx(chance @ walked)
    assert exact.risk(2) == pytest.approx(chance @ (walked >= 2))


chances = st.sampled_from([0, 0.3, 0.9, 1])
prices = st.sampled_from([0, 40, 100, 400])
reservations = st.builds(
    hotel.Reservations,
    st.lists(st.sampled_from([0, 0.5, 3]), min_size=2, max_size=2),
    st.lists(chances, min_size=2, max_size=2),
    chances,
    prices,
    prices,
    st.integers(0, 3),
)
nights = st.builds(
    hotel.Night,
    st.integers(1, 3),
    reservations,
    reservations,
    st.builds(hotel.WalkIns, st.sampled_from([0, 2]), prices),
)


@given(nights)
def test_revenue_equals_enumeration_at_the_edges_of_the_model(night):
    expected = mean_revenue(enumerated(night, PATCHWORK, night))
    assert hotel.evaluate(night, PATCHWORK).revenue == pytest.approx(expected, abs=1e-8)


@given(nights, st.sampled_from(["H1", "H2", "H3"]))
def test_simulation_agrees_and_hindsight_is_never_beaten(night, rule):
    exact, run = hotel.evaluate(night, rule), hotel.simulate(night, rule, replications=4000)
    assert exact.walked.min() >= 0 and exact.walked.sum() == pytest.approx(1)
    assert abs(run.revenue.mean - exact.revenue) <= 5 * run.revenue.std_error + 1
    assert exact.revenue <= hotel.hindsight_bound(night) + 1e-8


@pytest.mark.parametrize(
    ("name", "revenues"),
    {
        "A": (29_493.85, 30_471.61, 30_468.77),
        "B": (29_258.27, 30_583.61, 30_616.27),
        "C": (23_758.40, 23_758.40, 23_758.40),
        "D": (31_297.05, 31_996.06, 31_995.81),
    }.items(),
)
def test_the_scenarios_match_a_separate_implementation_to_the_cent(name, revenues):
    found = [hotel.evaluate(thesis.night(name), rule).revenue for rule in ("H1", "H2", "H3")]
    assert found == pytest.approx(revenues, abs=0.006)


@pytest.mark.parametrize(("booked", "revenue"), [(0, 0), (10, 1000), (13, 250)])
def test_only_guests_beyond_the_capacity_are_walked(booked, revenue):
    certain = hotel.Reservations([0], survival=1, show=1, rate=100, walk_cost=250)
    night = hotel.Night(10, replace(certain, booked=booked), certain, hotel.WalkIns(0, 150))
    exact, run = hotel.evaluate(night, "H3"), hotel.simulate(night, "H3", replications=5)
    assert exact.revenue == run.revenue.mean == revenue
    assert exact.walked[max(booked - 10, 0)] == run.walked[max(booked - 10, 0)] == 1
    assert exact.occupancy == run.occupancy.mean == min(booked / 10, 1)


def test_a_hotel_too_large_to_fill_earns_the_mean_demand():
    exact = hotel.evaluate(replace(A, capacity=900), ACCEPT_ALL)
    lasts = 1 + 0.9 + 0.81 + 0.729
    assert exact.revenue == pytest.approx(100 * lasts * (70 * 0.9 + 40 * 0.5) + 150 * 30, rel=1e-12)
    rows = exact.booked.sum(axis=1)
    assert rows == pytest.approx(stats.poisson.pmf(range(len(rows)), 70 * lasts), abs=1e-13)


def test_the_size_of_a_block_of_states_changes_nothing(monkeypatch):
    whole = hotel.evaluate(TINY, PATCHWORK)
    monkeypatch.setattr(evaluation, "_BLOCK", 3)
    assert hotel.evaluate(TINY, PATCHWORK).booked == pytest.approx(whole.booked)


def test_a_rule_given_by_name_plans_for_the_believed_night():
    believed = replace(TINY, holds=replace(TINY.holds, show=0.1))
    by_name = hotel.evaluate(TINY, "H2", believed=believed).revenue
    assert by_name == hotel.evaluate(TINY, hotel.Rule(believed, "H2"), believed=believed).revenue
    assert by_name != hotel.evaluate(TINY, hotel.Rule(TINY, "H2"), believed=believed).revenue


def test_the_believed_night_must_be_the_same_hotel():
    with pytest.raises(ValueError, match="believed must be a night with the same capacity"):
        hotel.evaluate(A, "H1", believed=replace(A, capacity=310))
    with pytest.raises(ValueError, match=r"night must be a hotel\.Night"):
        hotel.evaluate("A", "H1")


def test_evaluation_keeps_to_one_blas_thread_and_gives_the_others_back():
    def threads():
        return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    seen = set()
    spy = SimpleNamespace(limits=lambda *_: seen.add(threads()) or (1, 1))
    with threadpool_limits(2, "blas"):
        before = threads()
        hotel.evaluate(thesis.night("A"), spy)
        assert (seen, threads()) == ({1}, before)
