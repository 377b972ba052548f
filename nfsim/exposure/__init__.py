"""What an NF with subscriptions is made of. See docs/reference/subscriptions.md."""

from nfsim.exposure import facts
from nfsim.exposure.archive import Archive
from nfsim.exposure.backlog import Backlog, StoredParts
from nfsim.exposure.covering import Coverage
from nfsim.exposure.data_api import DataApi
from nfsim.exposure.data_items import DataItem
from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.data_state import DataSubscription
from nfsim.exposure.data_subscriptions import DataSubscriptions
from nfsim.exposure.dividing import NotificationPart, divide_notifications, off_the_loop
from nfsim.exposure.dnn import Dnns
from nfsim.exposure.endpoints import Endpoint
from nfsim.exposure.fan_out import FanOut
from nfsim.exposure.fetch import FetchBuffer, fetch_before_answering, follow_fetch
from nfsim.exposure.inbox import Inbox
from nfsim.exposure.item_filter import ItemFilter
from nfsim.exposure.matching import (
    EventSelector,
    ReportFilter,
    complete_reports,
    selectors_of,
    selectors_of_data_sub,
    with_supi,
)
from nfsim.exposure.notified import Notified
from nfsim.exposure.relay import Relay
from nfsim.exposure.relayed_request import RelayedRequest
from nfsim.exposure.reporting import ReportingSubscriptions, WaitingEvent
from nfsim.exposure.reports import Report, join_reports, split_reports
from nfsim.exposure.retention import Retention
from nfsim.exposure.rules import ReportingRules, is_sampled
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.source_subscriptions import SourceSubscriptions
from nfsim.exposure.sources import DATA_APIS, SOURCES, Source, without_consumer
from nfsim.exposure.subscriptions import Subscription, Subscriptions
from nfsim.exposure.upstream import UpstreamSubscriptions
from nfsim.exposure.upstream_records import UpstreamRequest, UpstreamState, UpstreamSubscription

__all__ = [
    "DATA_APIS",
    "SOURCES",
    "Archive",
    "Backlog",
    "Coverage",
    "DataApi",
    "DataItem",
    "DataRequest",
    "DataSubscription",
    "DataSubscriptions",
    "Dnns",
    "Endpoint",
    "EventSelector",
    "FanOut",
    "FetchBuffer",
    "Inbox",
    "ItemFilter",
    "NotificationPart",
    "Notified",
    "Relay",
    "RelayedRequest",
    "Report",
    "ReportFilter",
    "ReportingRules",
    "ReportingSubscriptions",
    "Retention",
    "Source",
    "SourceRequest",
    "SourceSubscriptions",
    "StoredParts",
    "Subscription",
    "Subscriptions",
    "UpstreamRequest",
    "UpstreamState",
    "UpstreamSubscription",
    "UpstreamSubscriptions",
    "WaitingEvent",
    "complete_reports",
    "divide_notifications",
    "facts",
    "fetch_before_answering",
    "follow_fetch",
    "is_sampled",
    "join_reports",
    "off_the_loop",
    "selectors_of",
    "selectors_of_data_sub",
    "split_reports",
    "with_supi",
    "without_consumer",
]
