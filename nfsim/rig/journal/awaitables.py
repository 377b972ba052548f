"""Results that make a check safe in an async test, whether or not the test awaits it."""

import inspect
from collections.abc import Coroutine, Generator
from typing import Any, TypeVar

from nfsim.rig.journal.entry import Entry

T = TypeVar("T")


class Matches(list[Entry]):
    """The entries that a verification has found. Awaiting it gives the same entries."""

    def __await__(self) -> Generator[None, None, list[Entry]]:
        yield from ()
        return list(self)


class Passed:
    """The result of a check that has passed. Awaiting it does nothing."""

    def __await__(self) -> Generator[None, None, None]:
        yield from ()


class UnawaitedChecks:
    """Remembers the checks that have to be awaited, since Python only warns of one that is not."""

    def __init__(self) -> None:
        self._checks: dict[Coroutine[Any, Any, Any], str] = {}

    def add(self, check: Coroutine[Any, Any, T], description: str) -> Coroutine[Any, Any, T]:
        self._checks = self._unstarted() | {check: description}
        return check

    def assert_none(self) -> None:
        forgotten, self._checks = self._unstarted(), {}
        for check in forgotten:
            check.close()
        if forgotten:
            raise AssertionError(f"never awaited: {'; '.join(forgotten.values())}")

    def _unstarted(self) -> dict[Coroutine[Any, Any, Any], str]:
        checks = self._checks.items()
        return {c: text for c, text in checks if inspect.getcoroutinestate(c) == "CORO_CREATED"}
