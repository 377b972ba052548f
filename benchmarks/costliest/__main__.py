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
from benchmarks.costliest.trial import GET_SECONDS, PEAK_MB, PUT_SECONDS, Case, Result, new_trial
from benchmarks.measure import report

MODULES = (
    "bodies",
    "udsf",
    "adrf",
    "dcaf",
    "nwdaf",
    "nwdaf_transfer",
    "nwdaf_accuracy",
    "dccf",
    "mfaf",
    "dccf_with_mfaf",
    "nrf",
    "control",
    "console",
    "mocks",
)


def cases(selection: str) -> Iterator[tuple[ModuleType, Case]]:
    module_name, _, wanted = selection.partition(".")
    module = importlib.import_module(f"benchmarks.costliest.{module_name}")
    for name, case in vars(module).items():
        is_case = inspect.iscoroutinefunction(case) and case.__module__ == module.__name__
        if is_case and not name.startswith("_") and wanted in ("", name):
            yield module, case


async def main(selections: list[str]) -> None:
    results: list[Result] = []
    for selection in selections or MODULES:
        for module, case in cases(selection):
            print(f"{selection.partition('.')[0]}.{case.__name__}", flush=True)
            async with new_trial(module.NFS, getattr(module, "CONFIG", {})) as trial:
                await case(trial)
            results += trial.results
    if not results:
        sys.exit(f"there is no case {' or '.join(selections)}")
    get = max(results, key=lambda result: result.get_wait)
    put = max(results, key=lambda result: result.put_wait)
    peak = max(results, key=lambda result: result.peak_mb)
    print(f"{sum(result.is_met for result in results)} of {len(results)} requests meet all three")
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
