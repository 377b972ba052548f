"""Subscriptions to the status of NFs, and their notifications (TS 29.510 5.2.2.5 to 5.2.2.7)."""

from collections.abc import Iterable, Sequence

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.exposure import Subscription, Subscriptions
from nfsim.nf.nrf import views
from nfsim.nf.nrf.matching.producer import Producer
from nfsim.nf.nrf.nf_management import conditions, errors, topics
from nfsim.nf.nrf.nf_management.features import FEATURES
from nfsim.nf.nrf.settings import Ctx
from nfsim.nf.nrf.tables import find_profile
from nfsim.plugin import SECOND, DateTime, Problem, Transaction, Validator, dump_json, format_time

_WRITE_ONLY = ("requesterFeatures", "completeProfileSubscription")
# Subscriptions that differ only in these get the same events.
_NOT_ASKING = ("subscriptionId", "nfStatusNotificationUri", "validityTime")
_MAX_TOPICS = 500  # of one lookup; a profile with more is compared with every subscription


def requested_validity(items: Sequence[Object], validator: Validator) -> int:
    """The last validityTime in a patch, which may replace nothing else (5.2.2.5.6)."""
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


class StatusSubscriptions(Subscriptions):
    name = "nf_status"
    callback = "Nnrf_NFManagement_NFStatusNotify"  # TS 29.500 Annex B
    uri_attribute = "nfStatusNotificationUri"
    links = {"nfInstanceUri": "/nnrf-nfm/"}
    ctx: Ctx

    def topics(self, subscription: Subscription) -> Iterable[str]:
        return topics.of_condition(subscription.document.get("subscrCond", {}))

    def expiry(self, subscription: Subscription) -> int:
        return parse_time(subscription.document["validityTime"])

    def response_body(self, subscription: Subscription) -> Object:
        """The SubscriptionData. A callback URI of this process is shown with the present port."""
        uri = self.ctx.address.absolute(subscription.endpoints[0].uri)
        return views.without(subscription.document, _WRITE_ONLY) | {self.uri_attribute: uri}

    def subscribe(
        self, tx: Transaction, subscription_id: str, request: Object, validator: Validator
    ) -> Subscription:
        settings = self.ctx.settings
        assigned = {"subscriptionId": subscription_id, "nrfSupportedFeatures": FEATURES.mask()}
        document: Object = request | assigned
        if len(dump_json(document)) > settings.document_bytes:
            raise errors.too_large(settings.document_bytes)
        conditions.check(document, validator)
        conditions.report_unused(document, self.ctx.plmn, validator)
        target = find_profile(tx, document.get("subscrCond", {}).get("nfInstanceId", ""))
        if target and conditions.usable_services(document, Producer(target, self.ctx.plmn)) is None:
            raise errors.subscription_not_allowed(target["nfInstanceId"])
        if self.count(tx) >= settings.subscriptions:
            raise errors.limit_reached("subscriptions", settings.subscriptions)
        requested = parse_time(document["validityTime"]) if "validityTime" in document else None
        return self.put(tx, subscription_id, self._with_validity(document, requested), None)

    def renew(self, tx: Transaction, subscription_id: str, requested: int) -> Subscription:
        document = self._with_validity(self.require(tx, subscription_id).document, requested)
        return self.put(tx, subscription_id, document, None)

    def _with_validity(self, document: Object, requested: int | None) -> Object:
        """Grant the requested validityTime, or the longest if it is absent, past or too late."""
        now = self.ctx.now()
        latest = now + self.ctx.settings.subscription_seconds * SECOND
        granted = requested if requested is not None and now < requested <= latest else latest
        return document | {"validityTime": format_time(granted)}

    def notify_change(
        self, tx: Transaction, instance_id: str, old: Object | None, new: Object | None
    ) -> None:
        """Notify a change of a profile. `old` is None for a new NF, and `new` for one that left."""
        instance_uri = self.ctx.address.absolute(f"/nnrf-nfm/v1/nf-instances/{instance_id}")
        before, after = (Producer(each, self.ctx.plmn) if each else None for each in (old, new))
        concerned = {topic for each in (old, new) if each for topic in topics.of_profile(each)}
        if len(concerned) > _MAX_TOPICS:
            subscriptions = self.page(tx)
        else:
            subscriptions = self.with_topic(tx, *concerned)
        events: dict[bytes, Object | None] = {}
        for subscription in subscriptions:
            document = subscription.document
            question = dump_json(views.without(document, _NOT_ASKING))
            if question not in events:
                events[question] = conditions.event_for(document, before, after)
            if event := events[question]:
                names = ("subscriptionId", "subscrCond")
                context = {name: document[name] for name in names if name in document}
                body = event | {"nfInstanceUri": instance_uri, "subscriptionContext": context}
                self.send(tx, subscription, body)
