import pytest

from coprod_lib import hotel, thesis

RULES = ["H1", "H2", "H3"]


def test_every_show_rate_keeps_the_published_constant_of_expected_guests():
    varied = [thesis.nights()[name].guaranteed for name in thesis.hotel_table("11.4").index]
    assert [kind.show for kind in varied] == [0.95, 0.9, 0.85, 0.8, 0.75, 0.7]
    for kind in varied:
        guests = sum(mean * kind.show * 0.9 ** (3 - t) for t, mean in enumerate(kind.requests))
        assert guests == pytest.approx(216.657)


@pytest.mark.parametrize(("first", "second"), [("11.2", "11.4"), ("11.3", "11.5")])
def test_the_base_case_is_printed_alike_in_both_tables(first, second):
    assert thesis.hotel_table(first).loc["A"].equals(thesis.hotel_table(second).loc["A"])


def test_the_published_percentages_are_reproduced_within_a_point():
    for number in ("11.2", "11.4"):
        for name, row in thesis.hotel_table(number).iterrows():
            night = thesis.nights()[name]
            for rule in RULES:
                revenue = hotel.simulate(night, rule, replications=4000).revenue.mean
                assert 100 * revenue / hotel.hindsight_bound(night) == pytest.approx(row[rule], abs=1)


def test_the_capacity_reaches_every_scenario():
    assert [night.capacity for night in thesis.nights(capacity=140).values()] == [140] * 9


def test_unknown_names_are_refused():
    with pytest.raises(ValueError, match="name must be one of A, B, C, D"):
        thesis.night("E")
    with pytest.raises(ValueError, match="number must be one of 11.2"):
        thesis.hotel_table("11.1")
