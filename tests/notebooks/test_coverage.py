"""The replication and errata pages leave out nothing of the thesis."""

import pytest

from coprod_lib.workflow import chapters
from coprod_lib.workflow.gathering import gather

# Chapters 2 and 4 of the thesis do not number their claims.
ITEMS = [
    *("Figure 1", "Figure 2", "Program (S)"),
    *(f"Chapter 2, {nth} claim" for nth in ("first", "second", "third", "fourth")),
    *("Chapter 2, corollary", "Chapter 3, inequality after L3"),
    *(f"Chapter 4, {nth} claim" for nth in ("first", "second", "third")),
    *(f"Table 5.{number}" for number in range(1, 17)),
    *(
        "Figure 7.1",
        "Lemma 8.1",
        "Lemma 8.2",
        "Claim 8.1",
        "Claim 8.2",
        "Figure 8.1",
        "Appendix 8A",
        "Appendix 8B",
    ),
    *(f"Claim 10.{number}" for number in range(1, 6)),
    *(f"Table 11.{number}" for number in range(1, 9)),
]


@pytest.fixture(scope="module")
def replication():
    return gather(chapters.SOURCES)["replication"]


@pytest.mark.parametrize("item", ITEMS)
def test_an_item_of_the_thesis_has_exactly_one_verdict(item, replication):
    assert replication.count(f"**{item}: ") == 1


@pytest.mark.parametrize("kind", ["verdict", "erratum"])
def test_every_finding_links_to_a_labelled_section(kind):
    found = [entry for path in chapters.paths() for entry in chapters.notes(chapters.read(path), kind)]
    assert found and [note for note, _, label in found if not label] == []
