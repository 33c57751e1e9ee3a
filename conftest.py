"""Settings shared by the unit tests, the doctests and the notebooks' regression checks."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

pytest_plugins = ["nbval_rules"]

PUBLIC_DATA = {
    "hotel_bookings.csv.gz": "Antonio, de Almeida and Nunes (2019), doi:10.1016/j.dib.2018.11.126",
    "potato_grades.tsv": "keen.potatodamage in the R package agridat",
}


@pytest.fixture(scope="session")
def public_data():
    """Finds a public data set in the folder that COPROD_DATA names, or skips the test."""

    def find(name):
        folder = os.environ.get("COPROD_DATA")
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"set COPROD_DATA to a folder with {name}, published as {PUBLIC_DATA[name]}")
        return Path(folder).resolve() / name

    return find
