import math
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from coprod_lib import hotel, thesis

A = thesis.night("A")
SMALL = hotel.Night(
    12,
    hotel.Reservations([5, 4], [0.8, 0.7], 0.9, 100, 250),
    hotel.Reservations([3, 6], [0.6, 0.9], 0.5, 90, 100),
    hotel.WalkIns(2, 150),
)
BOTH_WAYS = [
    lambda night, policy: hotel.evaluate(night, policy).revenue,
    lambda night, policy: hotel.simulate(night, policy, replications=300).revenue.mean,
]


def policy(limits):
    return SimpleNamespace(limits=limits)


@pytest.mark.parametrize("night", thesis.nights().values(), ids=thesis.nights())
def test_targets_are_the_fractiles_of_chapter_9(night):
    walk_ins = int(stats.poisson.isf(100 / 150, night.walk_ins.requests))
    rooms, show = 300 - walk_ins, night.guaranteed.show
    margin = stats.binom.ppf(250 / 350, round(rooms / show), show) - rooms
    assert hotel.walk_in_target(night) == walk_ins
    assert [hotel.Rule(night, name).target for name in ("H1", "H2", "H3")] == [rooms, rooms, rooms - margin]


def test_no_rooms_are_set_aside_for_walk_ins_who_pay_no_premium():
    assert hotel.walk_in_target(replace(A, walk_ins=hotel.WalkIns(30, 100))) == 0


def test_the_walk_in_target_follows_a_negative_binomial():
    night = replace(A, walk_ins=hotel.WalkIns(30, 150, dispersion=4))
    assert hotel.walk_in_target(night) == stats.nbinom.isf(100 / 150, 10, 1 / 4)


def test_limits_match_a_hand_calculation_with_unequal_periods():
    # One room is kept for walk-ins. H1: 11 - 0.9 - 1 = 9.1 rooms, of which 8.1 go to future guarantees.
    assert hotel.Rule(SMALL, "H1").limits(2, 1, 2) == (10, 2)
    # H2: 11 - 0.504 - 0.54 = 9.956 rooms; a new guarantee yields 0.63 and a hold 0.45; 6.75 are to come.
    assert hotel.Rule(SMALL, "H2").limits(2, 1, 2) == (15, 7)
    # Last period: 11 - 3.15 - 0.9 = 6.95 rooms, yields 0.9 and 0.5, and 3.6 to come.
    assert hotel.Rule(SMALL, "H2").limits(1, 5, 2) == (7, 6)


@given(st.integers(1, 4), st.integers(0, 400))
def test_rounding_error_never_costs_a_booking(left, holds):
    limits = hotel.Rule(A, "H1").limits(left, np.arange(400), holds)
    rooms = [272 - g * Fraction(9, 10) - Fraction(holds, 2) for g in range(400)]
    assert limits[0].tolist() == [max(math.floor(r / Fraction(9, 10)), 0) for r in rooms]
    assert limits[1].tolist() == [max(math.floor((r - 63 * left) * 2), 0) for r in rooms]


def test_scalars_give_plain_integers():
    assert [type(limit) for limit in hotel.Rule(A, "H3").limits(4, 0, 0)] == [int, int]


@pytest.mark.parametrize("show", [0, 1e-12])
def test_guarantees_that_never_show_are_all_accepted(show):
    rule = hotel.Rule(replace(A, guaranteed=replace(A.guaranteed, show=show)), "H3")
    assert rule.limits(4, 0, 0)[0] >= 10**9 and 260 < rule.target <= 272


@pytest.mark.parametrize(
    ("name", "state"), [("periods_left", (0, 0, 0)), ("periods_left", (5, 0, 0)), ("holds", (1, 0, -1))]
)
def test_a_state_that_cannot_occur_is_refused(name, state):
    with pytest.raises(ValueError, match=f"^{name}"):
        hotel.Rule(A, "H2").limits(*state)


@pytest.mark.parametrize("revenue", BOTH_WAYS)
class TestUsersPolicies:
    def test_one_written_for_scalars_equals_its_vectorised_twin(self, revenue):
        scalar = policy(lambda t, g, h: (max(9 - g, 0), {True: 2, False: 5}[g + h > 4 * t]))
        arrays = policy(lambda t, g, h: (np.maximum(9 - g, 0), np.where(g + h > 4 * t, 2, 5)))
        assert revenue(SMALL, scalar) == revenue(SMALL, arrays)

    def test_huge_limits_accept_everything_and_fractions_round_down(self, revenue):
        expected = revenue(SMALL, policy(lambda *_: (1000, 2)))
        for limits in [(math.inf, 2.9), (10**30, 2.0), np.array([1e300, 2])]:
            assert revenue(SMALL, policy(lambda *_, limits=limits: limits)) == expected

    def test_one_that_overwrites_its_arguments_cannot_change_the_bookings(self, revenue):
        def limits(periods_left, guaranteed, holds):
            guaranteed += 5
            return 3, 3

        assert revenue(SMALL, policy(limits)) == revenue(SMALL, policy(lambda *_: (3, 3)))

    @pytest.mark.parametrize("answer", [(-1, 0), (0, math.nan), 5, None, (1, 2, 3), ("a", 1), ([[1, 2]], 1)])
    @pytest.mark.parametrize("scalars_only", [False, True])
    def test_bad_limits_are_refused(self, revenue, answer, scalars_only):
        def limits(periods_left, guaranteed, holds):
            if scalars_only and not isinstance(guaranteed, int):
                raise TypeError
            return answer

        with pytest.raises(ValueError, match=r"policy\.limits with periods_left=2"):
            revenue(SMALL, policy(limits))

    def test_a_fault_in_the_policy_is_not_hidden(self, revenue):
        with pytest.raises(KeyError):
            revenue(SMALL, policy(lambda *_: {}["limits"]))

    @pytest.mark.parametrize("bad", ["H4", None, hotel.Rule, len])
    def test_what_is_no_policy_is_refused(self, revenue, bad):
        with pytest.raises(ValueError, match="policy must be one of H1, H2, H3"):
            revenue(SMALL, bad)
