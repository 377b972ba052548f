"""Keeping the reports that came under a consumer's conditions apart from all others."""

import itertools
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from nfsim.exposure import Report, SourceRequest, UpstreamSubscription, UpstreamSubscriptions
from nfsim.nf.nwdaf.collection import conditions, requests, tables
from nfsim.nf.nwdaf.collection.duplicates import DuplicateFilter
from nfsim.nf.nwdaf.collection.settings import SourceSettings
from nfsim.plugin import Transaction

KeyedListener = Callable[[Transaction, str, list[Report], SourceRequest], None]
"""Called as `listener(tx, key, reports, subscription)` with each report that is new for its key."""


def separate(
    upstreams: UpstreamSubscriptions,
    sources: Sequence[SourceSettings],
    listeners: Sequence[KeyedListener],
    upstream: UpstreamSubscription,
    duplicates: DuplicateFilter,
    reports: list[Report],
) -> list[Report]:
    """Give the reports that have a key to the listeners. Returns those that are for everyone.

    What a consumer's Data Access Profile gives is for nobody else. Nor is an event that a
    configured source brings too, since the same thing would be measured twice.
    """
    tx, made = duplicates.tx, SourceRequest.of_upstream(upstream.request)
    if not any(conditions.found_in(made.document)):
        return reports
    users = upstreams.users(tx, upstream.id)
    if stored := users and tables.consumer_request(tx, users[0]):
        # The subscription itself may have been divided, and then has only a part of the request.
        consumer = requests.ConsumerRequest(*stored)
        asked = SourceRequest.of(consumer.data_subscription)
        brought = requests.events_brought(consumer, sources)
    elif conditions.PROFILE in made.document:
        consumer, asked, brought = None, made, set()
    else:
        return reports
    shared: list[Report] = []
    for event, group in itertools.groupby(
        reports, lambda report: conditions.subscribed_event(asked, report.source, report.event)
    ):
        some, key = list(group), conditions.key_of(asked, event)
        if key and (new := list(replace(duplicates, scope=key).new_reports(some))):
            for listener in listeners:
                listener(tx, key, new, made)
        if not (key and consumer and (conditions.PROFILE in asked.document or event in brought)):
            shared += some
    return shared
