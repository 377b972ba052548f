"""Keeping the reports that came under a consumer's conditions apart from all others."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from nfsim.exposure import Report, SourceRequest, UpstreamSubscription, UpstreamSubscriptions
from nfsim.nf.nwdaf.collection import conditions, requests, tables
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.duplicates import DuplicateFilter
from nfsim.nf.nwdaf.collection.settings import SourceSettings
from nfsim.plugin import Transaction

KeyedListener = Callable[[Transaction, list[Report], SourceRequest, str, bool], None]
"""Called as `listener(tx, reports, subscription, key, shared)` with what is new for the key.

`shared` says whether the reports also go on to everyone.
"""


class Separation(NamedTuple):
    upstreams: UpstreamSubscriptions
    sources: Sequence[SourceSettings]
    directory: Directory
    listeners: Sequence[KeyedListener]

    def divide(
        self, upstream: UpstreamSubscription, duplicates: DuplicateFilter, reports: list[Report]
    ) -> list[Report]:
        """Give the reports that have a key to the listeners. Returns those that are for everyone.

        What a consumer's Data Access Profile gives is for nobody else. Nor is an event that a
        configured source brings too, since the same thing would be measured twice.
        """
        tx, made = duplicates.tx, SourceRequest.of_upstream(upstream.request)
        users = self.upstreams.users(tx, upstream.id)
        stored = users and tables.consumer_request(tx, users[0])
        if stored := stored or tables.request_of_origin(tx, upstream.id):
            # The subscription may have been divided, and then has only a part of the request.
            consumer = requests.ConsumerRequest(*stored)
            asked = SourceRequest.of(consumer.data_subscription)
            brought = requests.events_brought(consumer, self.sources)
            is_private = conditions.PROFILE in asked.document
        elif conditions.PROFILE in made.document:
            asked, brought, is_private = made, set(), False
        else:
            return reports
        shared: list[Report] = []
        for event, group in itertools.groupby(
            reports, lambda report: conditions.subscribed_event(asked, report.source, report.event)
        ):
            some, key = list(group), conditions.key_of(asked, event, self.directory.groups)
            is_shared = not (key and (is_private or event in brought))
            if key and (new := list(replace(duplicates, scope=key).new_reports(some))):
                for listener in self.listeners:
                    listener(tx, new, made, key, is_shared)
            shared += some if is_shared else ()
        return shared
