"""Status subscriptions: their life, and the notifications that they are owed (5.2.2.5 to 7)."""

from collections.abc import Sequence

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, DateTime, format_time, parse_time
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import conditions, errors, tables
from nfsim.nf.nrf.settings import Ctx
from nfsim.nf.nrf.tables import find_profile
from nfsim.plugin import Problem, Transaction, Validator, dump_json

CALLBACK = "Nnrf_NFManagement_NFStatusNotify"  # TS 29.500 Annex B
EXPIRY = "expiry"

_WRITE_ONLY = ("requesterFeatures", "completeProfileSubscription")


def requested_validity(items: Sequence[Object], validator: Validator) -> int:
    """A patch may only replace validityTime (5.2.2.5.6). The last item counts."""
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


class Subscriptions:
    """The methods that take a transaction are write functions."""

    def __init__(self, ctx: Ctx) -> None:
        self._ctx = ctx

    def answer(self, subscription: Object) -> Object:
        uri = self._ctx.address.absolute(subscription["nfStatusNotificationUri"])
        return views.without(subscription, _WRITE_ONLY) | {"nfStatusNotificationUri": uri}

    def create(self, tx: Transaction, document: Object) -> Object:
        """`document` has its id, and its callback URI in the form to store."""
        settings = self._ctx.settings
        if len(dump_json(document)) > settings.document_bytes:
            raise errors.too_large(settings.document_bytes)
        conditions.check(document)
        target = find_profile(tx, document.get("subscrCond", {}).get("nfInstanceId", ""))
        if target and views.allowed_services(target, document.get("reqNfType")) is None:
            raise errors.subscription_not_allowed(target["nfInstanceId"])
        if tables.count_subscriptions(tx) >= settings.subscriptions:
            raise errors.limit_reached("subscriptions", settings.subscriptions)
        requested = parse_time(document["validityTime"]) if "validityTime" in document else None
        return self._keep(tx, document, requested)

    def prolong(self, tx: Transaction, subscription_id: str, requested: int) -> Object | None:
        """The subscription, if it got another validity than it asked for."""
        old = tables.subscription(tx, subscription_id)
        if old is None:
            raise errors.no_subscription()
        new = self._keep(tx, old, requested)
        return None if parse_time(new["validityTime"]) == requested else new

    def _keep(self, tx: Transaction, document: Object, requested: int | None) -> Object:
        now = self._ctx.now()
        latest = now + self._ctx.settings.subscription_seconds * SECOND
        validity = requested if requested is not None and now < requested <= latest else latest
        subscription = document | {"validityTime": format_time(validity)}
        tables.put_subscription(tx, subscription)
        self._ctx.deadlines.set(tx, EXPIRY, subscription["subscriptionId"], validity)
        return subscription

    def end(self, tx: Transaction, subscription_id: str, *, keep_pending: bool = False) -> bool:
        self._ctx.deadlines.cancel(tx, EXPIRY, subscription_id)
        if existed := tables.delete_subscription(tx, subscription_id):
            self._ctx.outbox.forget(tx, subscription_id, keep_pending=keep_pending)
        return existed

    def notify_change(
        self, tx: Transaction, instance_id: str, old: Object | None, new: Object | None
    ) -> None:
        """Notify whoever subscribes to this change. None stands for no profile."""
        ctx = self._ctx
        instance_uri = ctx.address.absolute(f"/nnrf-nfm/v1/nf-instances/{instance_id}")
        for subscription in tables.subscriptions(tx):
            if event := conditions.event_for(subscription, old, new, ctx.plmn):
                names = ("subscriptionId", "subscrCond")
                context = {name: subscription[name] for name in names if name in subscription}
                body = event | {"nfInstanceUri": instance_uri, "subscriptionContext": context}
                uri, queue = subscription["nfStatusNotificationUri"], context["subscriptionId"]
                ctx.outbox.send(tx, CALLBACK, uri, body, queue=queue)
