"""The items that a message of data management lists: sources' notifications, or summaries."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time, parse_time
from nfsim.exposure.reports import Report, join_reports
from nfsim.exposure.sources import ANALYTICS, SOURCES

SUMMARIES = "dataReports"
_ANALYTICS, _ANALYTICS_SUMMARIES = SOURCES[ANALYTICS].notifications, "anaReports"


class DataItem(NamedTuple):
    """A notification or a summary that waits for a consumer. It is stored as a JSON list."""

    attribute: str
    """The attribute that lists it: one of DataNotification, anaNotifications or dataReports."""
    received: int | None
    """When it was received, if it has no time of its own."""
    document: Object
    continues: bool = False
    """Whether it counts as one report together with the item before it."""

    @staticmethod
    def of_reports(reports: Iterable[Report]) -> "list[DataItem]":
        """The items for reports that came together, which count as one."""
        groups = itertools.groupby(reports, lambda r: (r.source, None if r.dated else r.time))
        items = (
            (SOURCES[source].notifications, received, notification)
            for (source, received), some in groups
            for notification in join_reports(some)
        )
        return [DataItem(*item, continues=number > 0) for number, item in enumerate(items)]

    @staticmethod
    def as_attributes(items: "Sequence[DataItem]", data_attribute: str) -> Object:
        """What a message holds for items of one attribute: summaries, analytics or data."""
        listed: Object = {items[0].attribute: [item.document for item in items]}
        if SUMMARIES in listed and "nwdafEvent" in items[0].document["eventId"]:
            return {_ANALYTICS_SUMMARIES: listed[SUMMARIES]}
        if SUMMARIES in listed or _ANALYTICS in listed:
            return listed
        if times := [item.received for item in items if item.received is not None]:
            listed["timeStamp"] = format_time(max(times))
        return {data_attribute: listed}

    @staticmethod
    def in_message(message: Object, data_attribute: str) -> "list[DataItem]":
        """The reverse of `as_attributes`."""
        summaries = message.get(SUMMARIES) or message.get(_ANALYTICS_SUMMARIES, [])
        others = {SUMMARIES: summaries, _ANALYTICS: message.get(_ANALYTICS, [])}
        data = dict(message.get(data_attribute, others))
        received = parse_time(data.pop("timeStamp")) if "timeStamp" in data else None
        return [DataItem(name, received, each) for name, listed in data.items() for each in listed]
