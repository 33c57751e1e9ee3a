import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from coprod_lib.production.model import Plant
from coprod_lib.production.yields import NestedBeta

PLANT = Plant(NestedBeta([(3, 7), (9, 1)]), [270, 630], unit_cost=8, holding_cost=1, backorder_cost=19)


def test_the_last_row_of_demand_repeats_for_ever():
    plant = replace(PLANT, demand=[[1, 2], [3, 4]])
    assert plant.demand_over(4).tolist() == [[1, 2], [3, 4], [3, 4], [3, 4]]
    assert plant.demand_over(1).tolist() == [[1, 2]]


def test_plants_compare_by_value():
    same = replace(PLANT, holding_cost=[1, 1], demand=[[270, 630]])
    assert same == PLANT == pickle.loads(pickle.dumps(PLANT)) and hash(same) == hash(PLANT)
    assert replace(PLANT, initial_stock=[0, -1]) != PLANT


def test_a_plant_cannot_be_changed_once_built():
    demand = np.array([1.0, 2.0])
    plant = replace(PLANT, demand=demand)
    demand[0] = 99
    assert plant.demand.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="read-only"):
        plant.demand[0, 0] = 5
    with pytest.raises(FrozenInstanceError):
        plant.unit_cost = 5


def test_a_long_demand_table_is_summarised_when_shown():
    assert "<500 periods, from [1.0, 1.0]>" in repr(replace(PLANT, demand=np.ones((500, 2))))


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("yields", [(3, 7), (9, 1)]),
        ("demand", [1, 2, 3]),
        ("demand", [1, -2]),
        ("demand", [[1, 2], [3]]),
        ("demand", [[[1, 2]]]),
        ("unit_cost", -1),
        ("unit_cost", "8"),
        ("holding_cost", [1, np.nan]),
        ("backorder_cost", [1, 2, 3]),
        ("discount", 0),
        ("discount", 1.1),
        ("initial_stock", np.inf),
    ],
)
def test_bad_arguments_are_refused_by_name(name, bad):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        replace(PLANT, **{name: bad})


def test_free_storage_has_no_service_level():
    with pytest.raises(ValueError, match="holding_cost"):
        _ = replace(PLANT, holding_cost=[1, 0]).service_level
