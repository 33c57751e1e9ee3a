"""Time and memory of read_bookings up to ten times the public hotel file, and the time to refuse a huge gzip.

The public file is used if COPROD_DATA names its folder, and otherwise as many generated bookings. Each
reading runs in a new process, so that its peak memory is its own (Linux and macOS).
"""

import gzip
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from coprod_lib import hotel

ROWS = 119_390


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path, use_pandas: bool) -> tuple[float, float, int]:
    """Processor seconds, megabytes added to the peak, and rows read (none if the file is refused)."""
    read = pd.read_csv if use_pandas else hotel.read_bookings
    before, start = peak_megabytes(), time.process_time()
    try:
        rows = len(read(path))
    except ValueError as error:
        if "the limit is" not in str(error):
            raise
        rows = 0
    return time.process_time() - start, peak_megabytes() - before, rows


def table() -> tuple[str, bytes, bytes]:
    """The name, the header and the rows of the table to repeat."""
    public = Path(os.environ.get("COPROD_DATA", "")) / "hotel_bookings.csv.gz"
    if public.exists():
        header, _, body = gzip.decompress(public.read_bytes()).partition(b"\n")
        return "the public file", header + b"\n", body
    header, *rows = (
        (files("coprod_lib.records") / "data/generated_bookings.csv").read_bytes().splitlines(True)
    )
    return "generated bookings", header, b"".join(islice(cycle(rows), ROWS))


def main() -> None:
    # A process inherits its parent's peak, so all descend from a server that starts before the table loads.
    pool = ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1)
    pool.submit(int).result()
    name, header, body = table()
    with tempfile.TemporaryDirectory() as folder, pool:
        path, head, packed = Path(folder) / "bookings.csv.gz", gzip.compress(header), gzip.compress(body, 1)

        def run(copies: int, use_pandas: bool = False) -> tuple[float, float, int]:
            path.write_bytes(head + packed * copies)
            return pool.submit(measure, path, use_pandas).result()

        plain, _, _ = run(1, use_pandas=True)
        seconds, memory, rows = run(1)
        print(f"Baseline: {name}, {rows:,} rows, {seconds:.2f} s and {memory:.0f} MB")
        print(f"That is {seconds / plain:.1f} times pandas.read_csv, which parses no date and checks no row")
        for copies in (3, 10):
            taken, used, read = run(copies)
            assert read == copies * rows
            print(
                f"{read:>10,} rows: {taken:5.1f} s and {used:4.0f} MB; row for row, "
                f"{taken / seconds / copies:.2f} times the baseline's time and {used / memory / copies:.2f} "
                "times its memory (target: about 1 or less)"
            )
        for label, filler in [("short", b"1,2\n" * 2_500_000), ("long", (b"1," * 4999 + b"1\n") * 1000)]:
            packed = gzip.compress(filler)
            taken, used, read = run(1000)
            assert read == 0
            print(
                f"10 GB of {label} lines in a gzip of {path.stat().st_size / 1e6:.0f} MB: refused in "
                f"{taken:.2f} s and {used:.0f} MB, {taken / seconds:.2f} times the baseline "
                "(target: a few seconds)"
            )


if __name__ == "__main__":
    main()
