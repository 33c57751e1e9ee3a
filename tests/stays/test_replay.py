"""The backtest's rules, case by case, and that the plan cannot see the future."""

import itertools
import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from coprod_lib import hotel, stays

WINDOW = {"cutoff": "2024-01-01", "first": "2024-02-01", "last": "2024-03-31"}
EARLY = {"cutoff": "2023-01-01", "first": "2023-01-01", "last": "2023-02-01"}


@pytest.fixture(scope="module")
def result(inn):
    return stays.backtest(inn, 10, **WINDOW)


def test_first_come_follows_the_rules_on_a_hotel_of_one_room(table):
    cases = [
        ((0, 10, 2, 1, 100, "cancelled", 3), "cancelled"),
        ((3, 10, 1, 1, 500), "refused"),  # the room is free only from the next day
        ((4, 10, 3, 1, 100, "no_show", np.nan), "no_show"),
        ((10, 11, 1, 1, 70), "refused"),  # and here from the day after the guest was due
        ((11, 11, 2, 1, 60), "stayed"),
        ((12, 12, 3, 1, 90), "refused"),  # one night of three is taken
        ((12, 13, 1, 2, 90), "refused"),  # two rooms or none
        ((12, 12, 0, 1, 90), "stayed"),  # no night, and so no room
    ]
    left_out = [(0, 40, 1, 1, 100), (0, 11, 1, 1, 100, "booked", np.nan)]
    test = stays.backtest(table([row for row, _ in cases] + left_out), 1, **EARLY)
    assert test.decisions["first come"].tolist() == [decision for _, decision in cases]
    assert test.revenue["first come"] == 2 * 60
    assert test.revenue["hindsight"] == 500 + 70 + 3 * 90


@given(st.lists(st.tuples(*(st.integers(1, top) for top in (4, 3, 2, 99))), min_size=1, max_size=7))
def test_hindsight_is_the_best_subset(table, guests):
    def revenue(chosen):
        fits = all(sum(r for a, n, r, _ in chosen if a <= night < a + n) <= 3 for night in range(8))
        return fits * sum(n * r * rate for _, n, r, rate in chosen)

    subsets = (part for size in range(8) for part in itertools.combinations(guests, size))
    test = stays.backtest(table([(0, *guest) for guest in guests]), 3, **EARLY)
    assert test.revenue["hindsight"] == max(map(revenue, subsets))


def test_the_decisions_fit_the_hotel_and_add_up_to_the_revenue(inn, result):
    rows = inn[inn.arrival.between(WINDOW["first"], WINDOW["last"])]
    assert result.decisions.index.equals(rows.index)
    assert result.walked["plan"] > 0 == result.walked["first come"]
    for policy, decision in result.decisions.items():
        assert (decision.isin(["refused", "walked"]) | (decision == rows.status)).all()
        stayed, walked = rows[decision == "stayed"], rows[decision == "walked"]
        assert (walked.status == "stayed").all() and result.walked[policy] == walked.rooms.sum()
        paid = (stayed.rate * stayed.nights) @ stayed.rooms - 2.5 * walked.rate @ walked.rooms
        assert result.revenue[policy] == pytest.approx(paid)
        leaves = stayed.arrival + pd.to_timedelta(stayed.nights, "D")
        assert max(stayed.rooms[(stayed.arrival <= day) & (leaves > day)].sum() for day in rows.arrival) == 10


def test_of_like_stays_that_arrive_together_the_cheaper_is_walked(inn):
    decisions = stays.backtest(inn, 6, **WINDOW, walk_cost=0.25).decisions["plan"]
    rows = inn.loc[decisions.index]
    pairs = rows[decisions == "walked"].merge(rows[decisions == "stayed"], on=["arrival", "nights", "rooms"])
    assert (pairs.rate_x <= pairs.rate_y).all()
    assert (pairs.booked_on_x < pairs.booked_on_y).any()  # so the order of booking did not decide


def test_the_plan_earns_between_first_come_and_hindsight(result):
    assert 1.05 * result.revenue["first come"] < result.revenue["plan"] < result.revenue["hindsight"]


def test_before_the_cutoff_the_plan_takes_what_first_come_takes(inn):
    refused = stays.backtest(inn, 5, **WINDOW | {"cutoff": "2024-02-01"}).decisions == "refused"
    early = refused[inn.booked_on[refused.index] < "2024-02-01"]
    assert early["plan"].any() and early["plan"].equals(early["first come"])


def test_with_rooms_to_spare_the_plan_loses_nothing(inn):
    revenue = stays.backtest(inn, 40, **WINDOW).revenue
    assert revenue["plan"] == revenue["first come"] == revenue["hindsight"]


@pytest.mark.parametrize("day", ["2024-01-20", "2024-02-12", "2024-03-05"])
def test_no_decision_moves_when_the_future_is_changed(inn, result, another_future, day):
    other = stays.backtest(another_future(inn, day), 10, **WINDOW).decisions[["first come", "plan"]]
    before, rows = result.decisions.loc[other.index, other.columns], inn.loc[other.index]
    asked, settled = rows.booked_on <= day, rows.arrival < day
    assert (before == "refused")[asked].equals((other == "refused")[asked])
    assert before[settled].equals(other[settled])
    assert not (before == "refused")[~asked].equals((other == "refused")[~asked])


def test_the_outcome_of_a_refused_request_is_never_learnt(inn, result):
    refused = result.decisions.index[result.decisions["plan"] == "refused"]
    other = inn.copy()
    other.loc[refused, "status"], other.loc[refused, "cancelled_on"] = "cancelled", inn.booked_on[refused]
    assert stays.backtest(other, 10, **WINDOW).decisions["plan"].equals(result.decisions["plan"])


def test_the_seed_orders_a_day_s_requests(table):
    rivals = table([(0, 5, 1, 1, 100), (0, 5, 1, 1, 60)])
    assert {stays.backtest(rivals, 1, **EARLY, seed=s).revenue["first come"] for s in range(8)} == {60, 100}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cutoff": "2020-01-01"}, "cutoff must be within the data, from 2022-11"),
        ({"cutoff": "2024-04-01"}, "cutoff must be within the data.* to 2024-03-31"),
        ({"first": "2030-01-01", "last": "2030-02-01"}, "choose dates from 2023-01-01 to 2024-04-04"),
        ({"last": "2024-01-01"}, "from first to last"),
        ({"first": "spring"}, "first must be a date"),
    ],
)
def test_bad_dates_are_refused_with_advice(inn, change, message):
    with pytest.raises(ValueError, match=message):
        stays.backtest(inn, 10, **WINDOW | change)


def test_the_stored_headline_is_what_the_public_data_give(public_data):
    bookings = hotel.read_bookings(public_data("hotel_bookings.csv.gz"))
    runs = json.loads((files("coprod_lib.stays") / "data/public_backtests.json").read_text())
    # Hindsight and first come, from a separate implementation.
    for run, (hindsight, first_come) in zip(runs, [(3_677_438, 0.875), (4_931_855, 0.886)], strict=False):
        dates = (run[name] for name in ("cutoff", "first", "last"))
        revenue = stays.backtest(bookings[bookings.hotel == run["hotel"]], run["capacity"], *dates).revenue
        assert revenue["hindsight"] == pytest.approx(hindsight, abs=1)
        assert revenue["first come"] / hindsight == pytest.approx(first_come, abs=0.001)
        assert revenue["plan"] / hindsight == pytest.approx(run["plan"], abs=0.001)


def test_a_hindsight_that_was_not_proved_best_says_so(table, monkeypatch):
    stopped = optimize.OptimizeResult(x=np.ones(1), success=False, mip_gap=0.002)
    monkeypatch.setattr(optimize, "milp", lambda *_, **__: stopped)
    with pytest.warns(UserWarning, match="too low, by up to 0.200%"):
        stays.backtest(table([(0, 5, 1, 1, 100)]), 1, **EARLY)


def test_a_hindsight_that_was_not_found_is_refused(table, monkeypatch):
    failed = optimize.OptimizeResult(x=None, success=False, message="Time limit reached.")
    monkeypatch.setattr(optimize, "milp", lambda *_, **__: failed)
    with pytest.raises(ValueError, match="hindsight was not found.*Time limit"):
        stays.backtest(table([(0, 5, 1, 1, 100)]), 1, **EARLY)
