"""Notifications taken apart into single event reports, and put together again.

The notifications are plain documents that have passed the types in datatypes/sources.py.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from nfsim.core.base.documents import dump_json, load_json
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.exposure.facts import Facts, subjects_of
from nfsim.exposure.sources import SOURCES, Source


@dataclass(slots=True)
class Report:
    """One event report of a source, with what is needed to match it and to send it on."""

    source: str
    event: str
    """Empty, with no `document`, for a notification that holds no report."""
    time: int
    subjects: list[Facts]
    """What each of its items is about."""
    document: Object | None
    envelope: Object
    """Its notification without the reports."""
    position: int = 0
    """Its notification's place in the list that it came in."""
    dated: bool = True
    """Whether `time` stands in `document`."""
    message: int = 0
    """Which list of notifications it came in, so that those of two lists are never joined."""

    def pack(self) -> bytes:
        """The report as stored JSON, without its source."""
        subjects = [{aspect: list(names) for aspect, names in s.items()} for s in self.subjects]
        parts = self.event, self.time, subjects, self.document, self.envelope
        return dump_json((*parts, self.position, self.dated))

    @classmethod
    def unpack(cls, source: str, content: bytes) -> Self:
        """Read a report that `pack` has written."""
        event, time, subjects, *rest = load_json(content)
        facts = [{aspect: frozenset(names) for aspect, names in s.items()} for s in subjects]
        return cls(source, event, time, facts, *rest)

    @staticmethod
    def pack_all(reports: "Iterable[Report]") -> list[tuple[str, str]]:
        """Reports of any sources as a plain document."""
        return [(report.source, report.pack().decode()) for report in reports]

    @classmethod
    def unpack_all(cls, packed: Iterable[Sequence[str]]) -> list[Self]:
        """Read the reports that `pack_all` has written."""
        return [cls.unpack(source, text.encode()) for source, text in packed]


def split_reports(source: Source, notifications: Iterable[Object], time: int) -> Iterator[Report]:
    """The reports in a source's notifications. `time` is for reports without a time stamp."""
    for position, notification in enumerate(notifications):
        envelope, documents = _unpacked(source, notification)
        if not documents:
            yield Report(source.name, "", time, [{}], None, envelope, position, dated=False)
        for document in documents:
            stamp = document.get(source.time) if source.time else None
            yield Report(
                source.name,
                source.event_name(document[source.event]),
                parse_time(stamp) if stamp else time,
                subjects_of(document),
                document,
                envelope,
                position,
                dated=bool(stamp),
            )


def _unpacked(source: Source, notification: Object) -> tuple[Object, list[Object]]:
    if source.reports is None:
        return {}, [notification]
    envelope = dict(notification)
    held = envelope.pop(source.reports, [])
    return envelope, [held] if source.single_report else held


def join_reports(reports: Iterable[Report]) -> list[Object]:
    """The notifications for reports of one source. Neighbours that came in one share it."""
    notifications: list[Object] = []
    for (name, *_, envelope), group in itertools.groupby(
        reports, lambda report: (report.source, report.message, report.position, report.envelope)
    ):
        source = SOURCES[name]
        documents = [report.document for report in group if report.document is not None]
        if source.reports is None:
            notifications += documents
        elif source.single_report:
            notifications += ({**envelope, source.reports: document} for document in documents)
        else:
            notifications.append({**envelope, source.reports: documents} if documents else envelope)
    return notifications
