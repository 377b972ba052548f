"""Filtering for a consumer of the MFAF that asks for less than its producer sends.

An MFAF passes on all that it gets. So the configuration of such a consumer has an input of its own,
and a second subscription at the DCCF, its *filter*, notifies that input of what the consumer wants.
"""

from dataclasses import replace
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import DataApi, DataSubscription, RelayedRequest, SourceRequest
from nfsim.nf.dccf.data_management import requests
from nfsim.plugin import Reader, Transaction

_SUFFIX = "-filter"  # after the id of the consumer's subscription


def is_filter(subscription_id: str) -> bool:
    return subscription_id.endswith(_SUFFIX)


class Filter(NamedTuple):
    """One that is yet to be stored."""

    document: Object
    parsed: RelayedRequest


class Filters(NamedTuple):
    consumers: DataApi

    def get(self, db: Reader, subscription_id: str) -> DataSubscription | None:
        return self.consumers.get(db, subscription_id + _SUFFIX)

    def prepare(self, document: Object, asked: SourceRequest, given: Object) -> Filter:
        """`document` is the consumer's subscription, and `given` its MfafNotiInfo."""
        consumers = self.consumers
        own = asked.as_attribute() | {
            consumers.uri_attribute: given["mfafNotifUri"],
            consumers.correlation_attribute: given["mfafCorreId"],
        }
        if "suppFeat" in document:
            own["suppFeat"] = document["suppFeat"]
        return Filter(own, requests.read(own, consumers.ctx.now(), {}))

    def put(self, tx: Transaction, subscription_id: str, prepared: Filter) -> None:
        opened = self.consumers.open(
            tx, subscription_id + _SUFFIX, prepared.document, new=True, parsed=prepared.parsed
        )
        self.consumers.advance(tx, opened)

    def end(self, tx: Transaction, subscription: DataSubscription) -> None:
        """What waits in its filter goes straight to the consumer, unless that has unsubscribed."""
        consumers, found = self.consumers, self.get(tx, subscription.id)
        if not found:
            return
        if subscription.ended:
            consumers.remove(tx, found)
        elif found.finished:
            consumers.end(tx, found)
        else:
            document = found.document | self._callbacks_of(subscription)
            parsed = replace(found.parsed, by_fetch=subscription.parsed.by_fetch)
            found = consumers.open(tx, found.id, document, new=True, parsed=parsed)
            consumers.end_with(tx, found, {})

    def _callbacks_of(self, subscription: DataSubscription) -> Object:
        """From its endpoints, since a URI of ours in its document may have an earlier port."""
        consumers = self.consumers
        absolute, (first, *further) = consumers.ctx.address.absolute, subscription.endpoints
        listed = [{"notifUri": absolute(e.uri), "notifCorrId": e.correlation_id} for e in further]
        return {
            consumers.uri_attribute: absolute(first.uri),
            consumers.correlation_attribute: first.correlation_id,
        } | ({"notifEndpoints": listed} if listed else {})
