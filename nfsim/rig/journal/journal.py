"""The list of entries, bounded by count and by bytes, and the filter that selects from it."""

from collections import deque
from collections.abc import AsyncGenerator
from typing import Literal, TypedDict, Unpack

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.tasks import Signal
from nfsim.datatypes.base import Object
from nfsim.rig.journal.entry import Entry
from nfsim.rig.journal.har import har_document
from nfsim.rig.paths import check_pattern, matches_pattern
from nfsim.rig.settings import JournalSettings


class Filter(msgspec.Struct, frozen=True):
    nf: str | None = None
    operation: str | None = None
    direction: Literal["in", "out"] | None = None
    method: str | None = None
    path: str | None = None
    """A pattern in which * stands for any text."""
    status: int | str | None = None
    """A status, or a class such as "4xx"."""
    deviations: bool | None = None
    after: int = 0
    ignored: bool | None = None

    def __post_init__(self) -> None:
        check_pattern(self.path or "", "query path")

    def matches(self, entry: Entry) -> bool:
        exchange = entry._exchange
        wanted_status = str(self.status or "").lower().rstrip("x")
        return (
            entry.id > self.after
            and self.nf in (None, exchange.nf)
            and self.operation in (None, exchange.operation)
            and self.direction in (None, exchange.direction)
            and (self.method is None or self.method.upper() == exchange.request.method)
            and (self.path is None or matches_pattern(exchange.request.path, self.path))
            and str(entry.status).startswith(wanted_status)
            and self.deviations in (None, bool(exchange.deviations))
            and self.ignored in (None, bool(exchange.ignored))
        )


class FilterKeywords(TypedDict, total=False):
    """The fields of a Filter, as Python keywords."""

    nf: str | None
    operation: str | None
    direction: Literal["in", "out"] | None
    method: str | None
    path: str | None
    status: int | str | None
    deviations: bool | None
    ignored: bool | None
    after: int


class Journal:
    def __init__(self, settings: JournalSettings) -> None:
        self._settings = settings
        self._entries: deque[Entry] = deque()
        self._bytes = 0
        self._last_id = 0
        self._appended = Signal()
        self._closed = False
        self.dropped = 0
        """How many entries were pushed out since the journal was last cleared."""

    def entries(
        self, *, limit: int | None = None, **criteria: Unpack[FilterKeywords]
    ) -> list[Entry]:
        """The latest `limit` entries that meet the criteria, oldest first.

        The criteria are nf, operation, direction, method, path, status, deviations, ignored and
        after.
        """
        found = list(filter(Filter(**criteria).matches, self._entries))
        return found if limit is None else found[max(len(found) - limit, 0) :]

    def har(self, *, limit: int | None = None, **criteria: Unpack[FilterKeywords]) -> Object:
        """The same entries as an HTTP Archive."""
        return har_document(self.entries(limit=limit, **criteria))

    def clear(self) -> None:
        self._entries.clear()
        self._bytes = self.dropped = 0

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
