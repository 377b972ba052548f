"""Reading the ADRF's messages in each release's shape, and composing its own."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from nfsim.core.reporting.facts import subjects_of
from nfsim.core.reporting.matching import Clause, Specification, clauses_of, completed, data_clauses
from nfsim.core.reporting.reports import (
    ANALYTICS,
    SOURCES,
    Report,
    data_source,
    event_name,
    join,
    split,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.dccf import EVENT_SOURCES
from nfsim.datatypes.sources import FIRST_SUBSCRIPTIONS
from nfsim.datatypes.times import parse_time
from nfsim.nf.adrf.tables import DATA_SET, Head
from nfsim.plugin import Problem

T = TypeVar("T")

SUMMARY = "summary"
"""The source of the reports that processing instructions yield. No release has a place for them."""
SUMMARIES = "summaryReports"
SUMMARY_OF = "summary-of"

FIRST_SOURCES = ("amf", "smf", "udm", "nef", "af", ANALYTICS)
"""Those that V17.0.0 knows."""


def subscription_in(document: Object) -> tuple[str, Object] | None:
    """The anaSub or dataSub of a request. V17.0.0's clause 4 has the latter's content on top."""
    for name in ("anaSub", "dataSub"):
        if name in document:
            return name, document[name]
    bare = {name: document[name] for name in FIRST_SUBSCRIPTIONS if name in document}
    return ("dataSub", bare) if bare else None


def clauses_for(kind: str, subscription: Object) -> list[Clause]:
    return clauses_of(ANALYTICS, subscription) if kind == "anaSub" else data_clauses(subscription)


def data_set_clauses(data_set: str) -> list[Clause]:
    return [Clause(None, None, {DATA_SET: frozenset([data_set])})]


def with_summaries(clauses: list[Clause]) -> list[Clause]:
    """Also select the summaries of what `clauses` select."""
    return clauses + [
        replace(c, source=SUMMARY, filters=c.filters | {SUMMARY_OF: frozenset([c.source])})
        for c in clauses
        if c.source
    ]


def within(clauses: list[Clause], period: Object, at: str) -> Specification:
    start, stop = parse_time(period["startTime"]), parse_time(period["stopTime"])
    if stop < start:
        raise Problem.incorrect(at, "stops before it starts")
    return Specification(clauses, start, stop)


def listed(value: Any) -> list[Object]:
    return value if isinstance(value, list) else [value]


def head_in(record: Object) -> Head:
    return Head(
        listed(record.get("anaSub") or record.get("dataSub") or []),
        [record["dataSetTag"]] if "dataSetTag" in record else [],
        record.get("dsc"),
        record["dataNotif"].get("timeStamp") if "dataNotif" in record else None,
    )


def asked_in(record: Object, head: Head) -> list[list[Clause]]:
    """Each anaSub goes with one notification, and dataSub with all (5.1.6.2.2 NOTE 4)."""
    if "anaSub" in record:
        return [clauses_of(ANALYTICS, subscription) for subscription in head.subscriptions]
    return [[clause for each in head.subscriptions for clause in data_clauses(each)]]


def reports_in(record: Object, now: int) -> Iterator[Report]:
    if data := record.get("dataNotif"):
        source = data_source(data)
        time = parse_time(data["timeStamp"]) if "timeStamp" in data else now
        return split(source, data[source.notifications], time)
    source = next(SOURCES[name] for name in FIRST_SOURCES if SOURCES[name].notifications in record)
    return split(source, record[source.notifications], now)


def summaries_in(summaries: list[Object], clauses: list[Clause], now: int) -> Iterator[Report]:
    """A summary is found by the event that it sums up."""
    for report in completed((_summary(summary, now) for summary in summaries), [clauses]):
        origin = {SUMMARY_OF: frozenset([report.source])}
        yield replace(report, source=SUMMARY, subjects=[s | origin for s in report.subjects])


def _summary(summary: Object, now: int) -> Report:
    name = next(name for name in summary["eventId"] if name in EVENT_SOURCES)
    source, event = EVENT_SOURCES[name], summary["eventId"][name]
    event = event["eventType"] if source == "nsacf" else event_name(source, event)
    return Report(source, event, now, subjects_of(summary), summary, {}, dated=False)


def subscription_of(report: Report, subscriptions: list[T]) -> list[T]:
    """Those of its record's subscriptions that go with a report."""
    if report.source == ANALYTICS and len(subscriptions) > 1:
        return subscriptions[report.position : report.position + 1]
    return subscriptions


def flat(reports: Sequence[Report]) -> Object:
    """Reports of one source in V17.0.0's shape, which is also that of DataNotification."""
    return {SOURCES[reports[0].source].notifications: join(reports)}


def nested(reports: Sequence[Report], stamp: str | None) -> Object:
    """Reports of one source in Release 18's shape."""
    if reports[0].source == ANALYTICS:
        return flat(reports)
    return {"dataNotif": flat(reports) | ({"timeStamp": stamp} if stamp else {})}


def paired(entries: Iterable[tuple[Report, Object]]) -> Object:
    """Analytics reports with their subscriptions, as two lists that match in sequence."""
    notifications, subscriptions = [], []
    for subscription, group in itertools.groupby(entries, lambda entry: entry[1]):
        joined = join(report for report, _ in group)
        notifications += joined
        subscriptions += [subscription] * len(joined)
    return {"anaSub": subscriptions, "anaNotifications": notifications}


def reduced(record: Object, head: Head, remaining: Sequence[Report]) -> Object:
    """A record with only these of its reports, in the shape that it has."""
    if remaining[0].source == SUMMARY:
        return record | {SUMMARIES: [report.document for report in remaining]}
    if "dataNotif" in record:
        return record | {"dataNotif": record["dataNotif"] | flat(remaining)}
    record = record | flat(remaining)
    if "anaSub" in record and len(head.subscriptions) > 1:
        first_of_each = {report.position: report for report in remaining}.values()
        kept = [each for r in first_of_each for each in subscription_of(r, head.subscriptions)]
        record["anaSub"] = kept
    return record
