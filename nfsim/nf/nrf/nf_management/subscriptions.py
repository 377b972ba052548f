"""Subscriptions to the status of NFs, and their notifications (TS 29.510 5.2.2.5 to 5.2.2.7)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.exposure import Subscription, Subscriptions
from nfsim.nf.nrf import views
from nfsim.nf.nrf.matching.producer import Producer
from nfsim.nf.nrf.nf_management import conditions, errors, topics
from nfsim.nf.nrf.nf_management.change import Change, question_of
from nfsim.nf.nrf.nf_management.features import FEATURES
from nfsim.nf.nrf.settings import Ctx
from nfsim.nf.nrf.tables import find_profile
from nfsim.plugin import (
    SECOND,
    DateTime,
    Problem,
    Reader,
    Transaction,
    Validator,
    checkpoint,
    dump_json,
    format_time,
)

_WRITE_ONLY = ("requesterFeatures", "completeProfileSubscription")
_MAX_PATCH_ITEMS = 1_000  # as for a profile
_SMALL_BYTES = 2_000  # a subscription up to this size is accepted whatever room the others take


class _Parsed(NamedTuple):
    question: bytes
    size: int


StatusSubscription = Subscription[_Parsed]


def requested_validity(items: Sequence[Object], validator: Validator) -> int:
    """The last validityTime in a patch, which may replace nothing else (5.2.2.5.6)."""
    if len(items) > _MAX_PATCH_ITEMS:
        raise Problem(413, None, f"the patch has more than {_MAX_PATCH_ITEMS} items")
    validity = 0
    for index, item in enumerate(items):
        if item["path"] != "/validityTime":
            raise errors.modification_not_allowed(f"/{index}/path", "must be /validityTime")
        if item["op"] != "replace":
            raise Problem.incorrect(f"/{index}/op", "must be replace")
        if "value" not in item:
            raise Problem.missing(f"/{index}/value")
        validity = validator.convert(item["value"], DateTime, f"/{index}/value")
    return validity


class StatusSubscriptions(Subscriptions[_Parsed]):
    name = "nf_status"
    callback = "Nnrf_NFManagement_NFStatusNotify"  # TS 29.500 Annex B
    uri_attribute = "nfStatusNotificationUri"
    links = {"nfInstanceUri": "/nnrf-nfm/"}
    ctx: Ctx

    def parse(self, document: Object, started: int) -> _Parsed:
        return _Parsed(question_of(document), len(dump_json(document)))

    def topics(self, subscription: StatusSubscription) -> Iterable[str]:
        return topics.of_condition(subscription.document.get("subscrCond", {}))

    def expiry(self, subscription: StatusSubscription) -> int:
        return parse_time(subscription.document["validityTime"])

    def check_room(self, db: Reader, subscription: StatusSubscription, topics: set[str]) -> None:
        if subscription.earlier:
            return
        settings, size = self.ctx.settings, subscription.parsed.size
        if self.count(db) >= settings.subscriptions:
            raise errors.limit_reached("subscriptions", settings.subscriptions)
        if size > _SMALL_BYTES:
            sizes = (each.parsed.size for each in self.page(db))
            if size + sum(n for n in sizes if n > _SMALL_BYTES) > settings.subscription_bytes:
                raise errors.no_room_for_subscription(settings.subscription_bytes)

    def response_body(self, subscription: StatusSubscription) -> Object:
        """The SubscriptionData. A callback URI of this process is shown with the present port."""
        uri = self.ctx.address.absolute(subscription.endpoints[0].uri)
        return views.without(subscription.document, _WRITE_ONLY) | {self.uri_attribute: uri}

    async def subscribe(
        self, subscription_id: str, request: Object, validator: Validator
    ) -> StatusSubscription:
        settings = self.ctx.settings
        assigned = {"subscriptionId": subscription_id, "nrfSupportedFeatures": FEATURES.mask()}
        document: Object = request | assigned
        if len(dump_json(document)) > settings.document_bytes:
            raise errors.too_large(settings.document_bytes)
        conditions.check(document, validator)
        conditions.report_unused(document, self.ctx.plmn, validator)
        if "nfInstanceId" in document.get("subscrCond", {}):
            await self.ctx.store.scan(self._check_allowed, document)
        return await self.ctx.store.write(self._add, subscription_id, document)

    def _check_allowed(self, db: Reader, document: Object) -> None:
        target = find_profile(db, document["subscrCond"]["nfInstanceId"])
        if target and conditions.usable_services(document, Producer(target, self.ctx.plmn)) is None:
            raise errors.subscription_not_allowed(target["nfInstanceId"])

    def _add(self, tx: Transaction, subscription_id: str, document: Object) -> StatusSubscription:
        requested = parse_time(document["validityTime"]) if "validityTime" in document else None
        return self.put(tx, subscription_id, self._with_validity(document, requested), None)

    def renew(self, tx: Transaction, subscription_id: str, requested: int) -> StatusSubscription:
        document = self._with_validity(self.require(tx, subscription_id).document, requested)
        return self.put(tx, subscription_id, document, None)

    def _with_validity(self, document: Object, requested: int | None) -> Object:
        """Grant the requested validityTime, or the longest if it is absent, past or too late."""
        now = self.ctx.now()
        latest = now + self.ctx.settings.subscription_seconds * SECOND
        granted = requested if requested is not None and now < requested <= latest else latest
        return document | {"validityTime": format_time(granted)}

    def prepare(self, db: Reader, change: Change) -> None:
        """Work out the events in a scan, so that `notify` has only to queue them."""
        for subscription in self.with_topic(db, *change.topics):
            checkpoint()
            change.event_for(subscription.document, subscription.parsed.question)

    def notify(self, tx: Transaction, change: Change) -> None:
        uri = self.ctx.address.absolute(f"/nnrf-nfm/v1/nf-instances/{change.instance_id}")
        for subscription in self.with_topic(tx, *change.topics):
            document = subscription.document
            if event := change.event_for(document, subscription.parsed.question):
                names = ("subscriptionId", "subscrCond")
                context = {name: document[name] for name in names if name in document}
                body = event.attributes | {"nfInstanceUri": uri, "subscriptionContext": context}
                self.send(tx, subscription, dump_json(body)[:-1], ending=event.ending)
