"""The UDSF's rates with ten times the records, from the system's file cache and from the disk."""

import asyncio
import contextlib
import itertools
import os
import random
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import report_ratio, scaled
from benchmarks.servers import STORAGE, h2load, record_body
from benchmarks.udsf import fill

ROUNDS = 9
SIZES = (scaled(100_000), scaled(1_000_000))
BODIES = {"PUT": record_body(), "GET": None}


def cache(path: Path) -> None:
    with path.open("rb", buffering=0) as file:
        buffer = bytearray(2**20)
        while file.readinto(buffer):
            pass


def evict(path: Path) -> None:
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


PREPARE = {"in the file cache": cache, "on the disk only": evict}


def rates(folder: Path) -> None:
    choose = random.Random(1)
    seen: dict[tuple[str, str, int], list[float]] = {}
    with contextlib.ExitStack() as stack:
        urls = {}
        for size in SIZES:
            asyncio.run(fill(folder / f"{size}.db", size))
            urls[size] = stack.enter_context(servers.nfsim(folder / f"{size}.db")).url
        for _, where, method, size in itertools.product(range(ROUNDS), PREPARE, BODIES, SIZES):
            targets = [f"{urls[size]}{STORAGE}/ue-{choose.randrange(size)}" for _ in range(20_000)]
            PREPARE[where](folder / f"{size}.db")
            # One connection, since each would walk the same list and warm it for the next.
            load = h2load(folder, targets, BODIES[method], shape=(1, 128), seconds=1.5)
            seen.setdefault((where, method, size), []).append(load.rate)
    for where, method in itertools.product(PREPARE, BODIES):
        small, large = (seen[where, method, size] for size in SIZES)
        what = f"{method} of random records {where}, {SIZES[1]:,} against {SIZES[0]:,}"
        report_ratio(what, large, small, at_least=0.8)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as temporary:
        rates(Path(temporary))
