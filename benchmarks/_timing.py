"""The clock that the benchmarks share."""

import time
from collections.abc import Callable

# The baseline for whatever starts a Python of its own.
IMPORTS = "import matplotlib.pyplot, scipy.stats\nfrom coprod_lib import display, hotel, production, thesis"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that ``work`` takes."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
