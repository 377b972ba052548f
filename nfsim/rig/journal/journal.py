"""The list of entries, bounded by count and by bytes, and the checks that tests make on it."""

import asyncio
import itertools
import logging
from collections import deque
from collections.abc import AsyncGenerator, Coroutine, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack, overload

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.recent import Recent
from nfsim.core.base.tasks import Signal
from nfsim.core.http.address import Address
from nfsim.core.http.messages import Problem
from nfsim.core.runtime.instances import Selection
from nfsim.core.runtime.runtime import Runtime
from nfsim.datatypes.base import Object
from nfsim.rig.journal import expectation, filters
from nfsim.rig.journal.awaitables import Matches, Passed, UnawaitedChecks
from nfsim.rig.journal.entry import Entry
from nfsim.rig.journal.expectation import Expectation, ExpectationKeywords, Verdict
from nfsim.rig.journal.filters import Filter, FilterKeywords, Operation
from nfsim.rig.journal.har import har_document
from nfsim.rig.report.reporter import Reporter
from nfsim.rig.report.rules import Finding, Report, checked_waivers
from nfsim.rig.settings import JournalSettings

if TYPE_CHECKING:
    from nfsim.rig.journal.verification import Verification

log = logging.getLogger("nfsim")

_MAX_REMEMBERED = 1_000  # warnings that have been logged, and names of requests that NFs have sent
_THREAD_BYTES = 100_000  # of entries, compared in one go; between these a wait can be cancelled


class Journal:
    """The latest requests that the NFs have received and sent, with their answers."""

    def __init__(self, settings: JournalSettings) -> None:
        self._settings = settings
        self._entries: deque[Entry] = deque()
        self._bytes = 0
        self._last_id = 0
        self._appended = Signal()
        self._closed = False
        self._selections: Mapping[str, Selection] = {}
        self._prefix = ""
        self._reporter: Reporter | None = None
        self._sent: set[Operation] = set()
        self._logged: Recent[str, None] = Recent(_MAX_REMEMBERED)
        self._unawaited = UnawaitedChecks()
        self.dropped = 0
        """How many entries were pushed out since the journal was last cleared."""

    def entries(
        self, *, limit: int | None = None, **criteria: Unpack[FilterKeywords]
    ) -> list[Entry]:
        """The latest `limit` entries that meet the criteria, oldest first.

        The criteria are nf, operation, direction, method, path, status, deviations, ignored and
        after. If they can never match, the log gets a warning.
        """
        return self._select(limit, Filter(**criteria))[0]

    def har(self, *, limit: int | None = None, **criteria: Unpack[FilterKeywords]) -> Object:
        """The same entries as an HTTP Archive."""
        return har_document(self.entries(limit=limit, **criteria))

    def clear(self) -> None:
        """Remove the entries. The report stays."""
        self._entries.clear()
        self._bytes = self.dropped = 0

    @overload
    def verify(self, *, timeout: None = None, **wanted: Unpack[ExpectationKeywords]) -> Matches: ...
    @overload
    def verify(
        self, *, timeout: float, **wanted: Unpack[ExpectationKeywords]
    ) -> Coroutine[Any, Any, list[Entry]]: ...
    def verify(
        self, *, timeout: float | None = None, **wanted: Unpack[ExpectationKeywords]
    ) -> Matches | Coroutine[Any, Any, list[Entry]]:
        """Return the entries that match, or raise AssertionError with the nearest misses.

        It takes the filters of `entries`; `json`, `headers` and `query`, which a request must
        contain; and `count`, `at_least` and `at_most`, or an `order`. By default one match is
        enough. With a `timeout` in real seconds it waits, and an async test must await it: if that
        is forgotten, the simulator's next reset or stop raises AssertionError.
        """
        __tracebackhide__ = True
        verification = self._verification(expectation.from_keywords({**wanted, "timeout": timeout}))
        if timeout is None:
            verification.take(self._new_entries(verification))
            return _matches_or_raise(verification, verification.verdict(self._warnings))

        async def verify() -> list[Entry]:
            __tracebackhide__ = True
            return list(_matches_or_raise(verification, await self._verdict(verification)))

        return self._unawaited.add(verify(), f"journal.verify(timeout={timeout}) of {wanted}")

    def report(self, *, waive: str | Iterable[str] = ()) -> list[Finding]:
        """What outside clients have done wrong, apart from the rules that are waived."""
        return self._report(waive, "waive").findings

    def assert_clean(self, *, waive: str | Iterable[str] = ()) -> Passed:
        """Raise AssertionError if the report has a finding. It need not be awaited."""
        __tracebackhide__ = True
        if findings := self.report(waive=waive):
            lines = (f"  {finding}" for finding in findings)
            raise AssertionError("\n".join([f"the report has {len(findings)} finding(s):", *lines]))
        return Passed()

    def clear_report(self) -> None:
        """Forget the findings, and the subscriptions that have been made so far."""
        assert self._reporter
        self._reporter.clear()

    def _attach(self, runtime: Runtime, address: Address) -> None:
        self._selections, self._prefix = runtime.selections, address.prefix
        self._reporter = Reporter(runtime.plugins, address)

    def _reset(self) -> None:
        self.clear()
        self.clear_report()
        self._logged.clear()
        self._unawaited.assert_none()

    def _record(self, exchange: Exchange) -> None:
        if exchange.is_control:
            return
        self._last_id += 1
        entry = Entry(self._last_id, exchange, self._settings.body_bytes)
        self._entries.append(entry)
        self._bytes += entry._size
        while len(self._entries) > self._settings.entries or self._bytes > self._settings.bytes:
            self._bytes -= self._entries.popleft()._size
            self.dropped += 1
        self._appended.fire()
        if exchange.direction == "out" and len(self._sent) < _MAX_REMEMBERED:
            self._sent.add(_operation_of(exchange))
        if self._reporter:
            self._reporter.observe(exchange, entry.id)

    def _select(self, limit: int | None, criteria: Filter) -> tuple[list[Entry], list[str]]:
        """The entries, and if there are none, the warnings about the filter."""
        found = list(filter(criteria.matches, self._entries))
        warnings = [] if found else self._warnings(criteria)
        return found if limit is None else found[max(len(found) - limit, 0) :], warnings

    def _warnings(self, criteria: Filter) -> list[str]:
        """Say why a filter can never match. The log gets each warning once."""
        known = []
        if criteria.nf or criteria.operation or criteria.path:
            known = [*filters.declared_operations(self._selections), *self._sent]
        if warnings := filters.filter_warnings(criteria, known, self._prefix):
            # The entries of a mock outlast it, and a client may send to any path.
            known += {_operation_of(e._exchange, e._exchange.request.path) for e in self._entries}
            warnings = filters.filter_warnings(criteria, known, self._prefix)
        for warning in warnings:
            if warning not in self._logged:
                self._logged[warning] = None
                log.warning("journal: %s", warning)
        return warnings

    def _report(self, waive: str | Iterable[str], at: str) -> Report:
        assert self._reporter
        given = waive.split(",") if isinstance(waive, str) else waive
        try:
            waivers = checked_waivers([*self._settings.waive, *given])
        except ValueError as error:
            raise Problem.incorrect(at, f"is wrong: {error}", optional=True) from None
        return self._reporter.report(waivers)

    def _verification(self, wanted: Expectation) -> "Verification":
        from nfsim.rig.journal.verification import Verification  # a plain run never needs it

        verification = Verification(wanted, self._settings.body_bytes)
        if wanted.limit:
            found = list(filter(verification.filter.matches, self._entries))
            if len(found) >= wanted.limit:
                verification.last_id = max(wanted.after, found[-wanted.limit].id - 1)
        return verification

    def _new_entries(self, verification: "Verification") -> list[Entry]:
        """The entries that a verification has not been given yet. It is told of dropped ones."""
        unseen = max(self._last_id - verification.last_id, 0)
        verification.dropped += min(max(unseen - len(self._entries), 0), self.dropped)
        verification.last_id += unseen
        return list(itertools.islice(reversed(self._entries), unseen))[::-1]

    async def _verdict(self, verification: "Verification") -> Verdict:
        """Compare the entries off the loop, and wait for more as long as the expectation allows."""
        loop = asyncio.get_running_loop()
        deadline = loop.time() + (verification.expectation.timeout or 0)
        while True:
            is_last = self._closed or loop.time() >= deadline
            for batch in _batches(self._new_entries(verification)):
                await asyncio.to_thread(verification.take, batch)
            if is_last or verification.is_decided():
                return verification.verdict(self._warnings)
            await self._appended.wait_for(
                lambda: self._closed or self._last_id > verification.last_id,
                deadline - loop.time(),
            )

    async def _follow(
        self, criteria: Filter, after: int
    ) -> AsyncGenerator[Entry | int | None, None]:
        """Yield the entries after the id `after` as they come.

        A number stands for that many entries that were dropped before they could be read. None is
        yielded while nothing happens, so that the caller can keep its connection alive.
        """
        while not self._closed:
            first = self._last_id + 1 - len(self._entries)
            if after + 1 < first:
                yield first - after - 1
                after = first - 1
            elif after < self._last_id:
                after += 1
                if criteria.matches(entry := self._entries[after - first]):
                    yield entry
            elif not await self._appended.wait(15):
                yield None

    def _close(self) -> None:
        self._closed = True
        self._appended.fire()
        if self._reporter:
            self._reporter.close()
        self._unawaited.assert_none()


def _operation_of(exchange: Exchange, path: str = "") -> Operation:
    method = exchange.request.method
    return Operation(exchange.nf, exchange.operation, exchange.direction, method, path)


def _batches(entries: list[Entry]) -> Iterable[list[Entry]]:
    batch, size = [], 0
    for entry in entries:
        batch.append(entry)
        size += entry._size
        if size > _THREAD_BYTES or entry is entries[-1]:
            yield batch
            batch, size = [], 0


def _matches_or_raise(verification: "Verification", verdict: Verdict) -> Matches:
    __tracebackhide__ = True
    if not verdict.ok:
        raise AssertionError(verdict.message)
    return Matches(verification.matches())
