import pandas as pd
import pytest

from coprod_lib.production.model import Plant
from coprod_lib.production.yields import NestedBeta
from coprod_lib.thesis.factories import plant, plants, production_table

CELLS = pd.concat({number: production_table(f"5.{number}") for number in range(3, 17)})


def test_plant_1a_is_the_one_in_the_thesis():
    assert plant("1A") == Plant(NestedBeta([(3, 7), (6, 4), (9, 1)]), [162, 378, 360], 8, 1, 19)


@pytest.mark.parametrize("number", ["5.1", "5.2"])
def test_the_plants_have_the_published_shapes_and_means(number):
    for name, rows in production_table(number).groupby("yields"):
        assert plant(name).yields == NestedBeta(rows[["a", "b"]])
        assert plant(name).yields.mean == pytest.approx(rows["mean"].to_numpy())
        assert plant(name).demand[0] == pytest.approx(1000 * rows["mean"].to_numpy())


def test_the_variations_have_the_published_demands_and_costs():
    cases = plants()
    assert cases["1B, grade 3 scarce"] == plant("1B", demand=[112, 378, 410])
    assert cases["2C, grade 2 scarce"] == plant("2C", demand=[200, 300, 250])
    assert cases["1C, backorder cost 9"] == plant("1C", backorder_cost=9)


def test_the_210_cells_cover_the_21_plants_in_order():
    assert len(CELLS) == 210 and len(set(plants().values())) == 21
    assert list(CELLS.index.unique("plant")) == list(plants())


def test_each_bound_is_printed_twice_with_the_same_value():
    bounds = CELLS.xs("LB", level="column").groupby("plant")["mean"]
    assert set(bounds.size()) == {2} and set(bounds.nunique()) == {1}


def test_the_table_gives_the_gap_that_the_thesis_quotes():
    row = production_table("5.4").loc["1A", "mean"]
    assert round(100 * (row["L4D2"] / row["LB"] - 1), 1) == 6.4


def test_unknown_names_are_refused():
    with pytest.raises(ValueError, match="name must be one of 1A"):
        plant("3A")
    with pytest.raises(ValueError, match="number must be one of 5.1"):
        production_table("5.17")
