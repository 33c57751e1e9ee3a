from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coprod_lib import thesis
from coprod_lib.production.model import Plant
from coprod_lib.production.rules import RULES, Rule
from coprod_lib.production.yields import NestedBeta

ONE_A = thesis.plant("1A")
FIVE_GRADES = Plant(
    NestedBeta([(2, 3), (4, 3), (5, 2), (7, 2), (9, 1)]),
    demand=[[10, 20, 30, 20, 10], [40, 0, 10, 50, 5], [15, 25, 5, 0, 60]],
    unit_cost=8,
    holding_cost=[1, 2, 1, 0.5, 1],
    backorder_cost=[30, 19, 12, 9, 5],
    discount=0.9,
)
stocks = st.lists(st.integers(-90, 90), min_size=5, max_size=5)


@pytest.mark.parametrize(
    ("name", "lot"),
    [
        ("L1D1", 378 / 0.1808),
        ("L2D1", 390 / 0.2981),
        ("L3D1", 174 / (2 * 0.0450)),
        ("L4D1", 930 / 0.7401),
        ("L6D1", 336 / 0.2590),
    ],
)
def test_lots_match_a_hand_calculation(name, lot):
    assert Rule(ONE_A, name).lot(0, [[150, 0, 100]]) == pytest.approx([lot], rel=5e-4)


@pytest.mark.parametrize("name", RULES)
def test_ample_stock_means_a_lot_of_zero_and_never_less(name):
    assert Rule(ONE_A, name).lot(0, [[9000, 0, 0] if name[1] != "1" else [9000] * 3]).tolist() == [0]


def test_the_look_ahead_reads_the_coming_periods_demand():
    plant = Plant(NestedBeta([(1, 1)]), [[10], [20], [40]], unit_cost=8, holding_cost=1, backorder_cost=3)
    lots = [Rule(plant, "L3D1").lot(period, [[0]])[0] for period in range(4)]
    assert lots == pytest.approx([60, 120, 160, 160], rel=1e-4)


def test_d1_serves_better_grades_first_and_takes_from_the_nearest():
    moved = Rule(ONE_A, "L2D1").downgrade(0, [[50, 20, -40], [50, -30, -40], [-5, 20, -40], [5, 5, 5]])
    assert moved.tolist() == [[20, 40], [50, 20], [0, 20], [0, 0]]


def test_d2_releases_only_what_the_next_lot_would_not_miss():
    # Grade 2 sets the next lot at 540 / 0.2981, which covers 81.5 of grade 1's demand of 162.
    spare = 540 / 0.2981 * 0.0450 - (162 - 100)
    moved = Rule(ONE_A, "L2D2").downgrade(0, [[100, -100, 0], [20, -20, 0]])
    assert moved[:, 0] == pytest.approx([spare, 0], abs=0.05)


def printed_d2(rule, period, stock):
    """The thesis's pseudocode, one number at a time."""
    plant, phi, stock = rule.plant, rule.divisor, list(stock)
    ahead = plant.demand_over(period + 1 + rule.look_ahead)[period + 1 :].sum(axis=0)
    for i in range(1, 5):
        for j in range(i - 1, -1, -1):
            limits = [stock[j], -stock[i]]
            if plant.discount * plant.unit_cost / phi[j] >= plant.backorder_cost[i] + plant.holding_cost[j]:
                net = ahead - stock if rule.name == "L1D2" else np.cumsum(ahead - stock)
                limits.append(max(0, *(net / phi)) * phi[j] - net[j])
            amount = max(0, min(limits))
            stock[j], stock[i] = stock[j] - amount, stock[i] + amount
    return stock


def after(rule, period, stock):
    return stock - np.diff(rule.downgrade(period, [stock])[0], prepend=0, append=0)


@pytest.mark.parametrize("name", RULES[1::2])
@given(stock=stocks, period=st.integers(0, 3))
def test_d2_follows_the_printed_pseudocode_for_five_grades(name, stock, period):
    rule = Rule(FIVE_GRADES, name)
    assert after(rule, period, stock) == pytest.approx(printed_d2(rule, period, stock), abs=1e-9)


@given(stocks)
def test_d1_leaves_no_shortage_below_a_surplus(stock):
    left = after(Rule(FIVE_GRADES, "L2D1"), 0, stock)
    assert not any(left[j] > 0 > left[i] for i in range(5) for j in range(i))
    assert (left >= np.minimum(stock, 0)).all() and (left <= np.maximum(stock, 0)).all()


@given(stocks)
def test_d2_is_d1_when_production_is_free(stock):
    free = replace(FIVE_GRADES, unit_cost=0)
    assert after(Rule(free, "L4D2"), 0, stock).tolist() == after(Rule(free, "L4D1"), 0, stock).tolist()


def test_a_chosen_service_level_replaces_the_plants_even_with_free_storage():
    plant = Plant(NestedBeta([(1, 1)]), [100], unit_cost=8, holding_cost=0, backorder_cost=3)
    assert Rule(plant, "L2D1", service_level=0.5).lot(0, [[0]]) == pytest.approx([200], rel=1e-4)
    with pytest.raises(ValueError, match="holding_cost"):
        Rule(plant, "L2D1")


def test_bad_arguments_are_refused_by_name():
    with pytest.raises(ValueError, match="name must be one of L1D1.*L5D1"):
        Rule(ONE_A, "L5D1")
    with pytest.raises(ValueError, match="service_level"):
        Rule(ONE_A, "L2D1", service_level=1)
    with pytest.raises(ValueError, match="stock must be shaped"):
        Rule(ONE_A, "L2D1").lot(0, [0, 0, 0])
    with pytest.raises(ValueError, match="yields"):
        Rule(replace(ONE_A, yields=NestedBeta([(0.001, 1)] * 3)), "L2D1")
