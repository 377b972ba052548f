"""Data and analytics subscriptions: accepting them, and the shape of their notifications."""

import asyncio
import weakref

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    Archive,
    DataApi,
    DataRequest,
    DataSubscription,
    Endpoint,
    RelayedRequest,
    SourceRequest,
    off_the_loop,
)
from nfsim.nf.dccf.context_management.profiles import Profiles
from nfsim.nf.dccf.data_management import checks, errors, requests
from nfsim.nf.dccf.data_management.coordination import Coordination, Reserved
from nfsim.nf.dccf.data_management.filters import is_filter
from nfsim.nf.dccf.data_management.producers import Plan, Producers
from nfsim.nf.dccf.data_management.requests import CALLBACK_ROOT
from nfsim.nf.dccf.data_management.sharing import Failure
from nfsim.nf.dccf.data_management.through_mfaf import Reserving
from nfsim.nf.dccf.data_management.unconfirmed import UnconfirmedTransfers
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import (
    Call,
    Context,
    Problem,
    Reader,
    Transaction,
    Validator,
    format_time,
    pointer,
)

_NOT_KEPT = ("immReport", "storeHandl")


class Consumers(DataApi):
    """The subscriptions of one kind."""

    features_attribute, features = "suppFeat", requests.FEATURES
    instructions_attribute = "procInstructs"
    data_attribute, termination = "dataNotif", {"terminationReq": True}
    max_waiting_setting = "dccf.max_waiting"
    ctx: Context[DccfSettings]

    def __init__(self, ctx: Context[DccfSettings], profiles: Profiles, archive: Archive) -> None:
        settings = ctx.settings
        super().__init__(
            ctx,
            self.links["fetchUri"],
            fetch_seconds=settings.fetch_seconds,
            club=settings.club,
            max_waiting=settings.max_waiting,
        )
        self.coordination = Coordination(ctx, self, archive)
        self._producers = Producers(ctx, profiles, self.coordination.upstreams)
        self._accepting = weakref.WeakValueDictionary[str, asyncio.Lock]()
        profiles.listeners.append(self.coordination.sharing.on_profile)

    def parse(self, document: Object, started: int) -> DataRequest:
        return requests.read(document, started, self.instructions_in(document))

    def envelope(self, endpoint: Endpoint) -> Object:
        now = format_time(self.ctx.now())
        return {self.correlation_attribute: endpoint.correlation_id, "timeStamp": now}

    def on_closed(self, tx: Transaction, subscription: DataSubscription) -> None:
        self.coordination.release(tx, subscription)

    def require(self, db: Reader, subscription_id: str) -> DataSubscription:
        if is_filter(subscription_id):
            raise self.not_found(subscription_id)
        return super().require(db, subscription_id)

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool, moved: bool = False
    ) -> Object:
        """`moved` is for one that another DCCF transfers."""
        # One at a time, since an update may change the configuration at the MFAF before its write.
        async with self._accepting.setdefault(subscription_id, asyncio.Lock()):
            if moved and (first := self.get(self.ctx.store.read, subscription_id)):
                return first.document  # the transfer is a repeat
            return await self._accept(call, subscription_id, document, new=new, moved=moved)

    async def _accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool, moved: bool
    ) -> Object:
        document, earlier = self._known(document), self.get(self.ctx.store.read, subscription_id)
        goes_on = earlier and earlier.document.get("timePeriod") == document.get("timePeriod")
        request = await off_the_loop(
            len(call.request.body),
            lambda: self._check(document, call.validator, goes_on=moved or bool(goes_on)),
        )
        plan = await self._producers.plan(document, request)
        if not new and self._changes_nothing(subscription_id, document):
            self._report_ignored(call, subscription_id, document, request, plan)
            return document

        def write(tx: Transaction, waiting: Reserving, reserved: Reserved) -> Object:
            opened = self.open(tx, subscription_id, document, new=new, parsed=request)
            self.check_dependency(tx, opened)
            first = self.coordination.confirm(tx, opened, waiting, reserved, fits=not moved)
            return opened.document | first

        async with self.coordination.relay.reserving(subscription_id) as reservation:
            waiting = Reserving(reservation, document, request, plan)
            reserved = await self.coordination.reserve(waiting)
            async with self.coordination.messaging.retiring(subscription_id, document):
                answer = await self.ctx.store.write(write, waiting, reserved)
        self._report_ignored(call, subscription_id, document, request, plan)
        return _with_failures(answer, request.asked, reserved.failed, call.validator)

    def _report_ignored(
        self,
        call: Call,
        subscription_id: str,
        document: Object,
        request: RelayedRequest,
        plan: Plan,
    ) -> None:
        """A filter applies the reporting options as the DCCF does when it delivers."""
        if found := self.coordination.filters.get(self.ctx.store.read, subscription_id):
            request, plan = requests.of(found), plan._replace(by_mfaf=False)
        checks.report_ignored(document, request, plan, call.validator)

    def _changes_nothing(self, subscription_id: str, document: Object) -> bool:
        """The API has no GET, so consumers check with a PUT. That must not restart a period."""
        present = self.require(self.ctx.store.read, subscription_id)
        rules = present.parsed.rules
        acts_anew = rules.max_reports or rules.muted or rules.immediate or present.parsed.past
        return present.document == document and not (acts_anew or present.state.closed)

    def _known(self, document: Object) -> Object:
        other = "dataSub" if self.name == "analytics" else "anaSub"
        return {name: value for name, value in document.items() if name not in (*_NOT_KEPT, other)}

    def _check(self, document: Object, validator: Validator, *, goes_on: bool) -> RelayedRequest:
        """If it `goes_on` from an earlier request, its timePeriod may have begun."""
        self.check_features(document)
        if document.get("storeInd") and not self.allows(document, "DataAnaCollect"):
            reason = "needs the feature DataAnaCollect in suppFeat"
            raise Problem.incorrect("/storeInd", reason, optional=True)
        asked, now = SourceRequest.in_request(document), self.ctx.now()
        rules = asked.check_rules(validator, now, "/anaSub" if asked.is_analytics else "/dataSub")
        request = requests.read(document, now, self.instructions_in(document))
        is_once = asked.is_analytics and request.rules.method == "ONE_TIME"
        if is_once and request.period and request.period.startTime > now:
            why = "the producer would make its one report now, before timePeriod begins"
            raise errors.cannot_be_served(why)
        if goes_on and request.period and not request.past:
            now = min(now, request.wanted.start)
        request.check(rules, now, max(int(self.ctx.settings.keep_seconds), 1))
        return request

    def check_dependency(self, db: Reader, subscription: DataSubscription, at: str = "") -> None:
        super().check_dependency(db, subscription, at)
        other = subscription.parsed.options and subscription.parsed.options.depEventSubId
        if other and (is_filter(other) or self.coordination.messaging.delivers(db, other)):
            reason = "names a subscription whose events only the MFAF sees"
            at += "/formatInstruct/reportingOptions/depEventSubId"
            raise Problem.incorrect(at, reason, optional=True)


class DataConsumers(Consumers):
    name, collection = "data", "data-subscriptions"
    callback = "Ndccf_DataManagement_dccfDataNotification"
    uri_attribute, correlation_attribute = "dataNotifUri", "dataNotifCorrId"
    links = {"fetchUri": f"{CALLBACK_ROOT}/data/fetch"}


class AnalyticsConsumers(Consumers):
    name, collection = "analytics", "analytics-subscriptions"
    callback = "Ndccf_DataManagement_dccfAnalyticsNotification"
    uri_attribute, correlation_attribute = "anaNotifUri", "anaNotifCorrId"
    links = {"fetchUri": f"{CALLBACK_ROOT}/analytics/fetch"}


class DataManagement:
    def __init__(self, ctx: Context[DccfSettings], profiles: Profiles) -> None:
        self.ctx = ctx
        archive = Archive(ctx, ctx.settings.keep_seconds)
        self.data = DataConsumers(ctx, profiles, archive)
        self.analytics = AnalyticsConsumers(ctx, profiles, archive)
        self.unconfirmed = UnconfirmedTransfers(ctx)

    def start(self) -> None:
        seconds = self.ctx.settings.source_check
        for each in (self.data.coordination, self.analytics.coordination):
            self.ctx.tasks.spawn(each.upstreams.keep_checking(seconds))
            self.ctx.tasks.spawn(each.messaging.keep_checking(seconds))


def _with_failures(
    answer: Object, asked: SourceRequest, failed: dict[str, Failure], validator: Validator
) -> Object:
    """Tell of the events that the producer does not serve. Only analytics have a place for that."""
    source = asked.source
    if failed and asked.is_analytics:
        reports = [{"event": event, "failureCode": why.code} for event, why in failed.items()]
        return answer | {"anaSub": answer["anaSub"] | {"failEventReports": reports}}
    for index, (event, _) in enumerate(source.entries(asked.document)):
        if event in failed:
            key = list(asked.document[str(source.events)])[index] if source.events_by_key else index
            at = pointer(("dataSub", source.data_sub, str(source.events), key))
            validator.ignore(at, f"is not subscribed: {failed[event].reason}")
    return answer
