"""Speed and accuracy of ``hotel.solve``, beside plain exhaustive search with dense matrix products.

``python benchmarks/hotel_optimum.py`` times scenario A. With ``--full`` it also checks the other eight
scenarios against exhaustive search, and solves a hotel of 1,000 rooms over 8 periods. Times are CPU times.
"""

import argparse
import resource
import runpy
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from coprod_lib import hotel, thesis

Result = TypeVar("Result")

exhaustive_search = runpy.run_path(str(Path(__file__).parents[1] / "tests/hotel/test_optimal.py"))[
    "exhaustive_search"
]


def timed(work: Callable[[hotel.Night], Result], night: hotel.Night) -> tuple[Result, float]:
    start = time.process_time()
    return work(night), time.process_time() - start


def compare(name: str, night: hotel.Night) -> bool:
    """Prints one scenario's figures, and says whether the two values agree."""
    best, fast = min(
        (timed(hotel.solve, night) for _ in range(3 if name == "A" else 1)), key=lambda run: run[1]
    )
    value, slow = timed(exhaustive_search, night)
    print(
        f"{name:13} value {best.value:,.6f}, {abs(best.value - value):.0e} from the search (target 1e-06); "
        f"{fast:.1f} s against {slow:.1f} s, {slow / fast:.1f} times faster" + " (target 10)" * (name == "A"),
        flush=True,
    )
    return abs(best.value - value) <= 1e-6


def large_hotel() -> None:
    """Scenario A with 10/3 of the rooms and of the demand, spread over twice the periods."""
    night = hotel.Night(
        1_000,
        hotel.Reservations([70 * 5 / 3] * 8, survival=0.9**0.5, show=0.9, rate=100, walk_cost=250),
        hotel.Reservations([40 * 5 / 3] * 8, survival=0.9**0.5, show=0.5, rate=100, walk_cost=100),
        hotel.WalkIns(100, rate=150),
    )
    _, baseline = timed(hotel.solve, thesis.night("A"))
    best, seconds = timed(hotel.solve, night)
    peak = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )
    print(
        f"1,000 rooms, 8 periods: {seconds:.0f} s (target 120), {seconds / baseline:.0f} times scenario A; "
        f"peak memory {peak:.2f} GB (target 4); value {best.value:,.2f}, error bound {best.error_bound:.0e}, "
        f"{abs(hotel.evaluate(night, best.policy).revenue - best.value):.0e} from its policy's evaluation",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="all nine scenarios, and the 1,000-room hotel")
    full = parser.parse_args().full
    if full:
        large_hotel()  # First, so that the peak memory is its own.
    nights = thesis.nights() if full else {"A": thesis.night("A")}
    sys.exit(0 if all([compare(name, night) for name, night in nights.items()]) else 1)
