"""Starting, stopping and resetting, and idle memory, beside the baseline and Prism."""

import asyncio
import contextlib
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import median_seconds, report, report_ratio, resident_mb
from nfsim import Simulator
from tests.support.process import Process

ROUNDS = 15
SCHEMA = Path(__file__).parents[1] / "schemas" / "nudsf-dr.json"

Launcher = Callable[[Path], contextlib.AbstractContextManager[servers.Server]]


def prism(db: Path) -> contextlib.AbstractContextManager[servers.Server]:
    return servers.running(["prism", "mock", "--port", "{port}", SCHEMA], http2=False)


def cold_starts(folder: Path) -> None:
    launchers: dict[str, Launcher] = {"nfsim": servers.nfsim, "the baseline": servers.baseline}
    if shutil.which("prism"):
        launchers["Prism"] = prism
    seconds: dict[str, list[float]] = {name: [] for name in launchers}
    memory = {}
    for number in range(ROUNDS):
        for index, (name, launch) in enumerate(launchers.items()):
            with launch(folder / f"{number}-{index}.db") as server:
                seconds[name].append(server.start_seconds)
                memory[name] = resident_mb(server.pid)
    for name in list(launchers)[1:]:
        report_ratio(
            f"seconds from a cold start to the first answer, with a new store, against {name}",
            seconds["nfsim"],
            seconds[name],
            at_most=0.7 if name == "the baseline" else None,
        )
    for name, size in memory.items():
        report(f"idle memory of {name}", size, "MB", at_most=80 if name == "nfsim" else None)
    if "Prism" not in launchers:
        print("Prism is not installed, and was left out")


def demo(folder: Path) -> None:
    """The tests show that all analytics have data at the ready line."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        process = Process(("demo", "--port", "0"), folder, {})
        try:
            process.wait_until_ready()
            seconds.append(time.perf_counter() - started)
        finally:
            process.stop()
    report("the demo to its ready line", statistics.median(seconds), "s", at_most=10)


async def embedded() -> None:
    async def start_and_stop() -> None:
        async with Simulator():
            pass

    async with Simulator() as sim:
        cycle, reset = await median_seconds(start_and_stop, sim.reset)
    report("embedded start and stop, four NFs", cycle * 1e3, "ms", at_most=30)
    report("reset", reset * 1e3, "ms", at_most=10)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as temporary:
        cold_starts(Path(temporary))
        demo(Path(temporary))
    asyncio.run(embedded())
