"""Closes the gaps in nbval: it must not pass a notebook without outputs, nor fail one on a last bit."""

import re

import pytest
from nbval.plugin import IPyNbCell

NUMBER = re.compile(r"[-+−]?\d+(?:,\d{3})*(?:\.(\d+))?")


def within(stored, fresh, units):
    """Whether two texts have the same words, and numbers within so many units of their last digit."""
    if NUMBER.sub("#", stored) != NUMBER.sub("#", fresh):
        return False
    for old, new in zip(NUMBER.finditer(stored), NUMBER.finditer(fresh), strict=True):
        a, b = (float(match[0].replace(",", "").replace("−", "-")) for match in (old, new))
        if abs(a - b) > (units + 1e-6) * 10 ** -min(len(old[1] or ""), len(new[1] or "")):
            return False
    return True


def _forgive(cell, stored, fresh):
    """Copy into ``fresh`` each stored text that it matches closely enough."""
    tags = cell.metadata.get("tags", [])
    tolerance = max((int(tag.split(":")[1]) for tag in tags if tag.startswith("tolerance:")), default=0)
    for old, new in zip(stored, fresh, strict=False):
        old_data, new_data = old.get("data", old), new.get("data", new)
        units = tolerance
        if old_data.get("text/plain", "").startswith("Figure data:"):
            units = max(tolerance, 1)  # a fingerprint can lie on the edge between two roundings
            if "text/html" in old_data and "text/html" in new_data:
                new_data["text/html"] = old_data[
                    "text/html"
                ]  # an explorer's pixels; the fingerprint covers it
        for key in ("text", "text/plain", "text/markdown"):
            if units and key in old_data and key in new_data and within(old_data[key], new_data[key], units):
                new_data[key] = old_data[key]


def pytest_runtest_setup(item):
    if not isinstance(item, IPyNbCell):
        return
    compare = item.compare_outputs

    def compare_closely(fresh, stored):
        _forgive(item.cell, stored, fresh)
        return compare(fresh, stored)

    item.compare_outputs = compare_closely


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    if isinstance(item, IPyNbCell) and item.cell.execution_count is None:
        raise AssertionError("this cell was committed without its outputs; run `make refresh`")
