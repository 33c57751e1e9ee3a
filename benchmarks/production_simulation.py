"""The production simulator's speed, scaling and memory. Times are CPU seconds, the best of several runs."""

import tracemalloc

import numpy as np
from _timing import seconds

from coprod_lib import production, thesis

PLANT, PERIODS = thesis.plant("1A"), 8


def draw(replications: int) -> None:
    """The baseline: numpy draws the Beta variates and does nothing with them."""
    rng = np.random.default_rng(0)
    for a, b in PLANT.yields.shapes:
        rng.beta(a, b, (replications, PERIODS))


def simulate(replications: int) -> None:
    production.simulate(PLANT, "L4D2", PERIODS, replications=replications)


def megabytes(replications: int) -> float:
    tracemalloc.start()
    simulate(replications)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    rule, names = production.Rule, production.RULES
    fractiles = seconds(lambda: [rule(PLANT, name) for name in names], 1)
    # Taking turns exposes the two to the same load on the machine.
    turns = [(seconds(lambda: draw(100_000), 1), seconds(lambda: simulate(100_000), 1)) for _ in range(7)]
    baseline, small = np.min(turns, axis=0)
    large = seconds(lambda: simulate(1_000_000), 2)
    low, high = megabytes(100_000), megabytes(1_000_000)
    print(f"L4D2 on plant 1A over {PERIODS} periods. Drawing 100,000 paths' Betas takes {baseline:.3f} s.")
    print(f"100,000 replications:   {small:.3f} s, {small / baseline:.2f} x the draws (target: at most 2)")
    print(f"1,000,000 replications: {large:.3f} s, {large / small:.1f} x 100,000 (target: about 10)")
    print(f"Their peak allocation:  {high:.1f} MB, {high / low:.2f} x 100,000 (target: under 500 MB)")
    print(f"All ten rules' fractiles, once: {fractiles:.3f} s, {fractiles / baseline:.2f} x the draws")


if __name__ == "__main__":
    main()
