"""`python -m benchmarks.costliest [MODULE[.CASE] ...]`, such as `udsf` or `udsf.large_timer`.

A case is a public coroutine function of one of MODULES. It gets a server of its own, with the
module's NFS, and with its CONFIG if it has one.
"""

import asyncio
import importlib
import inspect
import sys
from collections.abc import Iterator
from types import ModuleType

from benchmarks.costliest.operations import operations
from benchmarks.costliest.trial import Case, Result, new_trial
from benchmarks.measure import report

MODULES = ("bodies", "udsf", "adrf", "dcaf", "nwdaf", "nrf", "control")
GET_SECONDS, PUT_SECONDS, PEAK_MB = 0.25, 1, 500


def cases(selection: str) -> Iterator[tuple[ModuleType, Case]]:
    module_name, _, wanted = selection.partition(".")
    module = importlib.import_module(f"benchmarks.costliest.{module_name}")
    for name, case in vars(module).items():
        is_case = inspect.iscoroutinefunction(case) and case.__module__ == module.__name__
        if is_case and not name.startswith("_") and wanted in ("", name):
            yield module, case


def line(result: Result) -> str:
    met = (
        result.get_wait < GET_SECONDS and result.put_wait < PUT_SECONDS and result.peak_mb < PEAK_MB
    )
    return (
        f"{result.status} {result.seconds:6.1f} s  GET {result.get_wait:4.2f} s"
        f"  PUT {result.put_wait:4.2f} s {result.peak_mb:4.0f} MB  {'' if met else 'MISSED':6}"
        f"  {result.what}"
    )


async def main(selections: list[str]) -> None:
    results: list[Result] = []
    for selection in selections or MODULES:
        for module, case in cases(selection):
            async with new_trial(module.NFS, getattr(module, "CONFIG", {})) as trial:
                try:
                    await case(trial)
                finally:
                    print(*map(line, trial.results), sep="\n", flush=True)
            results += trial.results
    if not results:
        sys.exit(f"there is no case {' or '.join(selections)}")
    get = max(results, key=lambda result: result.get_wait)
    put = max(results, key=lambda result: result.put_wait)
    peak = max(results, key=lambda result: result.peak_mb)
    print(f"{len(results)} requests")
    report("Longest wait of a GET", get.get_wait, "s", at_most=GET_SECONDS, detail=get.what)
    report("Longest wait of a PUT", put.put_wait, "s", at_most=PUT_SECONDS, detail=put.what)
    report("Most memory", peak.peak_mb, "MB", at_most=PEAK_MB, detail=peak.what)
    missing = [
        operation.name
        for operation in operations()
        if not any(operation.matches(result.method, result.path) for result in results)
    ]
    if missing and not selections:
        sys.exit(f"no case measures {', '.join(missing)}")


asyncio.run(main(sys.argv[1:]))
