"""Notifications taken apart into single event reports, and put together again.

The notifications are plain documents that have passed the types in datatypes/sources.py.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from nfsim.core.reporting.facts import Facts, subjects_of
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time

ANALYTICS = "nwdaf"


@dataclass(frozen=True)
class Source:
    """Where one kind of NF puts things in its notifications."""

    name: str
    notifications: str
    """The attribute of DataNotification, or its neighbour for analytics, that lists them."""
    reports: str | None
    """The attribute of a notification that holds its reports. None if it is one itself."""
    event: str
    time: str | None
    listed: bool = True
    """Whether `reports` is a list."""


SOURCES = {
    source.name: source
    for source in (
        Source("amf", "amfEventNotifs", "reportList", "type", "timeStamp"),
        Source("smf", "smfEventNotifs", "eventNotifs", "event", "timeStamp"),
        Source("udm", "udmEventNotifs", None, "eventType", "timeStamp"),
        Source("nef", "nefEventNotifs", "eventNotifs", "event", "timeStamp"),
        Source("af", "afEventNotifs", "eventNotifs", "event", "timeStamp"),
        Source("nrf", "nrfEventNotifs", None, "event", None),
        Source("nsacf", "nsacfEventNotifs", "report", "eventType", "timeStamp", listed=False),
        Source("upf", "upfEventNotifs", "notificationItems", "eventType", "timeStamp"),
        Source(
            "gmlc", "gmlcEventNotifs", None, "eventNotifyDataType", "timestampOfLocationEstimate"
        ),
        Source(ANALYTICS, "anaNotifications", "eventNotifications", "event", "timeStampGen"),
    )
}
DATA_SOURCES = [source for source in SOURCES.values() if source.name != ANALYTICS]


@dataclass(slots=True)
class Report:
    source: str
    event: str
    """Empty, with no `document`, for a notification that holds no report."""
    time: int
    subjects: list[Facts]
    document: Object | None
    envelope: Object
    """Its notification without the reports."""
    position: int = 0
    """Its notification's place in the list that it came in."""
    dated: bool = True
    """Whether `time` stands in `document`."""
    message: int = 0
    """Tells the lists of notifications apart, where reports of several meet."""


def event_name(source: str, event: str) -> str:
    """TS 29.520 has two spellings of one event."""
    return "UE_COMMUNICATION" if event == "UE_COMM" and source == ANALYTICS else event


def data_source(data_notification: Object) -> Source:
    """The source whose notifications a valid DataNotification lists."""
    return next(source for source in DATA_SOURCES if source.notifications in data_notification)


def split(source: Source, notifications: Iterable[Object], time: int) -> Iterator[Report]:
    """`time` is for reports that have no time stamp of their own."""
    for position, notification in enumerate(notifications):
        envelope, documents = _opened(source, notification)
        if not documents:
            yield Report(source.name, "", time, [{}], None, envelope, position, dated=False)
        for document in documents:
            stamp = document.get(source.time) if source.time else None
            yield Report(
                source.name,
                event_name(source.name, document[source.event]),
                parse_time(stamp) if stamp else time,
                subjects_of(document),
                document,
                envelope,
                position,
                dated=bool(stamp),
            )


def _opened(source: Source, notification: Object) -> tuple[Object, list[Object]]:
    if source.reports is None:
        return {}, [notification]
    envelope = dict(notification)
    held = envelope.pop(source.reports, [])
    return envelope, held if source.listed else [held]


def join(reports: Iterable[Report]) -> list[Object]:
    """The notifications for reports of one source. Neighbours that came in one share it."""
    notifications: list[Object] = []
    for (name, *_, envelope), group in itertools.groupby(
        reports, lambda report: (report.source, report.message, report.position, report.envelope)
    ):
        source = SOURCES[name]
        documents = [report.document for report in group if report.document is not None]
        if source.reports is None:
            notifications += documents
        elif not source.listed:
            notifications += ({**envelope, source.reports: document} for document in documents)
        else:
            notifications.append({**envelope, source.reports: documents} if documents else envelope)
    return notifications
