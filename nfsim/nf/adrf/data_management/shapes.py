"""Reads and writes records and requests, whose shape differs from release to release.

V17.0.0 has the notifications (amfEventNotifs and so on) at the top level of a record, and no
subscription. Release 18 puts them into dataNotif, and adds dataSub or anaSub.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.dccf import EVENT_SOURCES
from nfsim.datatypes.sources import FIRST_SUBSCRIPTIONS
from nfsim.datatypes.times import parse_time
from nfsim.exposure import (
    SOURCES,
    EventSelector,
    Report,
    ReportFilter,
    Source,
    complete_reports,
    facts,
    join_reports,
    selectors_of,
    selectors_of_data_sub,
    split_reports,
)
from nfsim.nf.adrf.data_management.tables import DATA_SET, RecordHeader
from nfsim.plugin import Problem, dump_json

T = TypeVar("T")

ANALYTICS = "nwdaf"
"""The source of analytics reports."""
SUMMARY = "summary"
"""The source under which the summary reports of processing instructions are stored."""
SUMMARIES = "summaryReports"
"""Our own attribute for them, since no release's record has one."""
SUMMARY_OF = "summary-of"
"""The key under which a summary's subjects name the source of the events that it summarizes."""

_NO_SUBJECTS: list[facts.Facts] = []

V17_SOURCES = ("amf", "smf", "udm", "nef", "af", ANALYTICS)
"""The sources that V17.0.0 defines."""


def subscription_in(document: Object) -> tuple[str, Object] | None:
    """Return "anaSub" or "dataSub" with its value, or None if a request has neither.

    Clause 4 of V17.0.0 puts the content of dataSub at the top level, so that is read too.
    """
    for name in ("anaSub", "dataSub"):
        if name in document:
            return name, document[name]
    top_level = {name: document[name] for name in FIRST_SUBSCRIPTIONS if name in document}
    return ("dataSub", top_level) if top_level else None


def kind_of(source: str, subscription: Object) -> str:
    """Return "anaSub" or "dataSub" for a subscription that has brought a report of `source`."""
    is_analytics = (
        "eventSubscriptions" in subscription if source == SUMMARY else source == ANALYTICS
    )
    return "anaSub" if is_analytics else "dataSub"


def selectors_for(kind: str, subscription: Object) -> list[EventSelector]:
    return (
        selectors_of(ANALYTICS, subscription)
        if kind == "anaSub"
        else selectors_of_data_sub(subscription)
    )


def data_set_selectors(data_set: str) -> list[EventSelector]:
    return [EventSelector(None, None, {DATA_SET: frozenset([data_set])})]


def with_summaries(selectors: list[EventSelector]) -> list[EventSelector]:
    """Add selectors for the summaries of the events that `selectors` select."""
    return selectors + [
        replace(s, source=SUMMARY, filters=s.filters | {SUMMARY_OF: frozenset([s.source])})
        for s in selectors
        if s.source
    ]


def in_period(selectors: list[EventSelector], period: Object, at: str) -> ReportFilter:
    start, stop = parse_time(period["startTime"]), parse_time(period["stopTime"])
    if stop < start:
        raise Problem.incorrect(at, "stops before it starts")
    return ReportFilter(selectors, start, stop)


def as_list(value: Any) -> list[Object]:
    return value if isinstance(value, list) else [value]


def header_in(record: Object) -> RecordHeader:
    return RecordHeader(
        as_list(record.get("anaSub") or record.get("dataSub") or []),
        [record["dataSetTag"]] if "dataSetTag" in record else [],
        record.get("dsc"),
        record["dataNotif"].get("timeStamp") if "dataNotif" in record else None,
    )


def subscribed_in(header: RecordHeader, *, analytics: bool) -> list[list[EventSelector]]:
    """Return what a record's notifications were subscribed with: one list for each, or one for all.

    Each anaSub belongs to one notification, and dataSub to all (TS 29.575 5.1.6.2.2 NOTE 4).
    """
    if analytics:
        return [selectors_of(ANALYTICS, subscription) for subscription in header.subscriptions]
    return [[selector for each in header.subscriptions for selector in selectors_of_data_sub(each)]]


def reports_in(record: Object, now: int) -> Iterator[Report]:
    if data := record.get("dataNotif"):
        source = Source.of_data_notif(data)
        time = parse_time(data["timeStamp"]) if "timeStamp" in data else now
        return split_reports(source, data[source.notifications], time)
    source = next(SOURCES[name] for name in V17_SOURCES if SOURCES[name].notifications in record)
    return split_reports(source, record[source.notifications], now)


def summaries_in(
    summaries: list[Object], selectors: list[EventSelector], now: int
) -> Iterator[Report]:
    """Yield a report for each NotifSummaryReport, under the event that it summarizes."""
    for report in complete_reports((_summary(summary, now) for summary in summaries), [selectors]):
        origin = {SUMMARY_OF: frozenset([report.source])}
        yield replace(report, source=SUMMARY, subjects=[s | origin for s in report.subjects])


def _summary(summary: Object, now: int) -> Report:
    name = next(name for name in summary["eventId"] if name in EVENT_SOURCES)
    source, event = EVENT_SOURCES[name], summary["eventId"][name]
    event = event["eventType"] if source == "nsacf" else SOURCES[source].event_name(event)
    return Report(source, event, now, facts.subjects_of(summary), summary, {}, dated=False)


def subscriptions_of(report: Report, subscriptions: list[T]) -> list[T]:
    """Select, from the subscriptions of a report's record, those that belong to the report."""
    if report.source == ANALYTICS and len(subscriptions) > 1:
        return subscriptions[report.position : report.position + 1]
    return subscriptions


def encoded(report: Report, previous: Report | None = None) -> Report:
    """A report that is good only for joining and sending, since its values are JSON text.

    Parsed, reports can take 25 times their size. It shares an equal envelope with `previous`.
    """
    document: Any = report.document and msgspec.Raw(dump_json(report.document))
    envelope = {name: msgspec.Raw(dump_json(value)) for name, value in report.envelope.items()}
    if previous and previous.envelope == envelope:
        envelope = previous.envelope
    return replace(report, subjects=_NO_SUBJECTS, document=document, envelope=envelope)


def v17_content(reports: Sequence[Report]) -> Object:
    """Put reports of one source into V17.0.0's shape, which is also that of DataNotification."""
    return {SOURCES[reports[0].source].notifications: join_reports(reports)}


def v18_content(reports: Sequence[Report], time_stamp: str | None) -> Object:
    """Put reports of one source into Release 18's shape."""
    if reports[0].source == ANALYTICS:
        return v17_content(reports)
    return {"dataNotif": v17_content(reports) | ({"timeStamp": time_stamp} if time_stamp else {})}


def analytics_content(entries: Iterable[tuple[Report, msgspec.Raw]]) -> Object:
    """Put analytics reports and their subscriptions into two lists that match item by item."""
    notifications, subscriptions = [], []
    for subscription, group in itertools.groupby(entries, lambda entry: entry[1]):
        joined = join_reports(report for report, _ in group)
        notifications += joined
        subscriptions += [subscription] * len(joined)
    return {"anaSub": subscriptions, "anaNotifications": notifications}


def keep_only(record: Object, header: RecordHeader, remaining: Sequence[Report]) -> Object:
    """Return the record with only the `remaining` reports, in the shape that it came in."""
    if remaining[0].source == SUMMARY:
        return record | {SUMMARIES: [report.document for report in remaining]}
    if "dataNotif" in record:
        return record | {"dataNotif": record["dataNotif"] | v17_content(remaining)}
    record = record | v17_content(remaining)
    if "anaSub" in record and len(header.subscriptions) > 1:
        first_of_each = {report.position: report for report in remaining}.values()
        kept = [each for r in first_of_each for each in subscriptions_of(r, header.subscriptions)]
        record["anaSub"] = kept
    return record
