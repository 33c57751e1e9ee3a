import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from coprod_lib import hotel, thesis
from coprod_lib.hotel import simulation

A = thesis.night("A")
LUMPY = hotel.Night(
    40,
    hotel.Reservations([20, 5, 12], [0.7, 0.95, 0.8], 0.85, 100, 250, booked=8, dispersion=[4, 1, 2]),
    hotel.Reservations([3, 10, 15], [0.9, 0.6, 0.8], 0.6, 120, 30, booked=20, dispersion=3),
    hotel.WalkIns(6, 200, dispersion=2.5),
)


@pytest.mark.parametrize(
    ("night", "rule", "believed"),
    [
        (A, "H3", None),
        (LUMPY, "H1", None),
        (LUMPY, "H2", replace(LUMPY, guaranteed=replace(LUMPY.guaranteed, show=0.6))),
        (replace(LUMPY, capacity=5), "H3", None),
    ],
)
def test_simulation_agrees_with_exact_evaluation(night, rule, believed):
    run = hotel.simulate(night, rule, replications=50_000, believed=believed)
    exact = hotel.evaluate(night, rule, believed=believed)
    pairs = [(getattr(run, name), getattr(exact, name)) for name in ("revenue", "occupancy", "mean_walked")]
    for estimate, value in [*pairs, *((run.risk(k), exact.risk(k)) for k in (1, 3, 5))]:
        assert abs(estimate.mean - value) < 4 * estimate.std_error


def test_one_seed_gives_every_policy_the_same_requests_in_every_block(monkeypatch):
    monkeypatch.setattr(simulation, "_BLOCK", 64)
    first, second, other = (
        hotel.simulate(LUMPY, rule, replications=200, seed=seed, keep_paths=True).paths
        for rule, seed in [("H1", 3), ("H2", 3), ("H1", 4)]
    )
    assert np.array_equal(first.requests, second.requests)
    assert np.array_equal(first.outcome.arrived[:, 2], second.outcome.arrived[:, 2])
    assert not np.array_equal(first.held, second.held)
    assert not np.array_equal(first.requests, other.requests)


def test_kept_paths_obey_the_model_and_give_the_reported_figures(monkeypatch):
    monkeypatch.setattr(simulation, "_BLOCK", 64)
    run = hotel.simulate(LUMPY, "H2", replications=500, keep_paths=True)
    paths, day = run.paths, run.paths.outcome
    assert np.array_equal(paths.held, paths.survivors + np.minimum(paths.requests, paths.limits))
    assert (paths.survivors[:, 1:] <= paths.held[:, :-1]).all()
    assert (day.admitted <= day.arrived).all() and day.admitted.sum(axis=1).max() == 40
    assert run.revenue.mean == pytest.approx(day.revenue.mean())
    assert run.revenue.std_error == pytest.approx(day.revenue.std(ddof=1) / 500**0.5)
    assert run.walked == pytest.approx(np.bincount(day.walked) / 500)
    assert run.revenue == hotel.simulate(LUMPY, "H2", replications=500).revenue


def test_memory_does_not_grow_with_the_replications(monkeypatch):
    monkeypatch.setattr(simulation, "_BLOCK", 1000)

    def peak(replications):
        tracemalloc.start()
        hotel.simulate(A, "H1", replications=replications)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(30_000) < 1.3 * peak(3_000)


def test_a_hold_is_walked_to_protect_guarantees_even_if_they_then_stay_away():
    # 300 guarantees leave 31 rooms for holds and none for walk-ins.
    day = hotel.play_target_date(A, 300, 60, arrived=[[260, 35, 9], [272, 35, 9]])
    assert day.admitted.tolist() == [[260, 31, 0], [269, 31, 0]]
    assert day.walked.tolist() == [4, 7]
    assert day.revenue.tolist() == [29_100 - 400, 30_000 - 400 - 750]


def test_one_night_has_a_result_but_no_interval():
    run = hotel.simulate(A, "H3", replications=1)
    assert run.revenue.interval() is None and run.risk(0).mean == 1


@pytest.mark.parametrize(("name", "value"), [("replications", 0), ("replications", 2.5), ("seed", -1)])
def test_bad_options_are_refused_by_name(name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        hotel.simulate(A, "H3", **{name: value})


@pytest.mark.parametrize("arrived", [[301, 0, 0], [0, 61, 0]])
def test_no_more_guests_can_arrive_than_have_reservations(arrived):
    with pytest.raises(ValueError, match="^arrived"):
        hotel.play_target_date(A, 300, 60, arrived)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda a, b: hotel.hold_limit(A, a, b), "holds"),
        (lambda a, b: hotel.walk_in_limit(A, a, b), "rooms"),
        (lambda a, b: hotel.target_date_bound(A, a, b), "holds"),
        (lambda a, b: hotel.walk_in_bound(A, a, b), "rooms"),
        (lambda a, b: hotel.Rule(A, "H2").limits(1, a, b), "holds"),
        (lambda a, b: hotel.ContinuousTargetDate(A, 300).walk_in_revenue(a, b), "limit"),
        (lambda a, b: hotel.play_target_date(A, a, 9, [b] * 3), "arrived"),
    ],
)
def test_lists_of_unequal_length_are_refused_by_name(call, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call([10, 20], [1, 2, 3])


@pytest.mark.parametrize("arrived", [[1, 2], [1, 2, 0.5], [1, -2, 0]])
def test_arrivals_must_be_three_counts(arrived):
    with pytest.raises(ValueError, match="^arrived"):
        hotel.play_target_date(A, 300, 60, arrived)
