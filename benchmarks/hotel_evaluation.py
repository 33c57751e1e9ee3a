"""Exact evaluation against simulation, and a hotel ten times the size. Add --full to evaluate that too."""

import sys
from dataclasses import replace

from _timing import seconds

from coprod_lib import hotel, thesis

NIGHTS = 100_000


def main() -> None:
    night = thesis.night("A")
    large = hotel.Night(
        3000,
        replace(night.guaranteed, requests=(700,) * 4),
        replace(night.holds, requests=(400,) * 4),
        replace(night.walk_ins, requests=300),
    )
    baseline = seconds(lambda: hotel.simulate(night, "H3", replications=NIGHTS))
    print(f"Baseline: H3 on {NIGHTS:,} simulated nights of scenario A, {baseline:.2f} s")

    def report(name: str, taken: float, target: str) -> None:
        print(f"{name:<28}{taken:7.2f} s {taken / baseline:7.2f} times the baseline (target: {target})")

    report("Scenario A, exact", seconds(lambda: hotel.evaluate(night, "H3")), "at most 3 times")
    report(
        "3,000 rooms, simulated", seconds(lambda: hotel.simulate(large, "H3", replications=NIGHTS)), "seconds"
    )
    report("3,000 rooms, bounded", seconds(lambda: hotel.hindsight_bound(large), repeats=1), "seconds")
    if "--full" in sys.argv:
        report("3,000 rooms, exact", seconds(lambda: hotel.evaluate(large, "H3"), repeats=1), "none")


if __name__ == "__main__":
    main()
