"""The time on the clock of the make targets, on all cores. Without --full, `make preview` alone.

Needs a checkout, and rebuilds its site.
"""

import os
import re
import subprocess
import sys
import time

from _page import PAGE, full_run, publish, table
from _timing import IMPORTS


def run(*command: str) -> tuple[float, str]:
    """How long the command took, and what it printed. It must succeed."""
    start = time.perf_counter()
    done = subprocess.run(command, cwd=PAGE.parents[1], stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}`{' '.join(command)}` failed")
    return time.perf_counter() - start, done.stdout


def main() -> None:
    targets = ["preview", "book", "test"] if full_run() else ["preview"]
    run("make", "setup")
    baseline = min(run(sys.executable, "-c", IMPORTS)[0] for _ in range(3))
    rows = []
    for target in targets:
        taken, printed = run("make", target)
        counts = "".join(f" ({n} {what})" for n, what in re.findall(r"(\d+) (passed|skipped)", printed))
        minutes, seconds = divmod(round(taken), 60)
        rows.append((f"`make {target}`{counts}", f"{minutes} min {seconds} s", f"{taken / baseline:.0f}"))
    publish(
        "Building and testing",
        "These are times on the clock, with every core at work and the set-up already done. The tests run "
        f"{'with' if os.environ.get('COPROD_DATA') else 'without'} the public data sets. The baseline is a "
        f"Python that only imports the libraries, and takes {baseline:.1f} s. On a shared machine such "
        "times can differ by a fifth or more between runs.",
        table(["Command", "Time", "Against the baseline"], rows),
    )


if __name__ == "__main__":
    main()
