"""Message configurations: each gets all that producers send under its mfafCorreId."""

from collections.abc import Callable, Iterable
from urllib.parse import unquote, urlsplit

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.mfaf import MessageConfiguration
from nfsim.exposure import (
    Archive,
    DataApi,
    DataRequest,
    DataSubscription,
    Endpoint,
    EventSelector,
    Inbox,
    Notified,
    Report,
    ReportingRules,
)
from nfsim.nf.mfaf.data_management.records import subscription_for
from nfsim.nf.mfaf.settings import MfafSettings
from nfsim.plugin import (
    Call,
    Context,
    FeatureTable,
    Problem,
    Reader,
    Response,
    Transaction,
)

FEATURES = FeatureTable(
    {1: "MultiProcessingInstruction", 2: "DataAnaCollect"}, empty_is_absent=True
)
INPUTS = "/mfaf-callbacks/v1/notifications"
FETCH_PATH = "/nmfaf-3cadatamanagement/v1/mfaf-data-analytics"

_EVERYTHING = [EventSelector(None, None, {})]


class Messages(DataApi):
    name = "message"
    callback = "Nmfaf_3caDataManagement_Notification"
    uri_attribute, correlation_attribute = "notificationURI", "correId"
    features_attribute, features = "suppFeat", FEATURES
    data_attribute, termination = "dataNotif", {}
    max_waiting_setting = "mfaf.max_waiting"
    links = {"fetchUri": FETCH_PATH}

    def __init__(
        self, ctx: Context[MfafSettings], on_end: Callable[[Transaction, str], None]
    ) -> None:
        settings = ctx.settings
        super().__init__(
            ctx,
            FETCH_PATH,
            fetch_seconds=settings.fetch_seconds,
            club=settings.club,
            max_waiting=settings.max_waiting,
        )
        self._on_end = on_end
        self.archive = Archive(ctx, settings.keep_seconds)
        self._inbox = Inbox(ctx, self, self._route, self._offer)

    def parse(self, document: Object, started: int, at: str = "") -> DataRequest:
        form = view(document, MessageConfiguration).formatInstruct
        instructions = self.instructions_in(document, at)
        return DataRequest.read(
            _EVERYTHING, ReportingRules(), started, form=form, instructions=instructions
        )

    def topics(self, subscription: DataSubscription) -> Iterable[str]:
        yield from super().topics(subscription)
        if not subscription.state.closed:
            yield f"input {_input_of(subscription)}"
            yield f"path {_path_of(subscription)}"
            if "adrfId" in subscription.document:
                yield f"storing {_input_of(subscription)}"

    def envelope(self, endpoint: Endpoint) -> Object:
        return {"correId": endpoint.correlation_id}

    def notification(self, envelope: Object, content: Object, *, last: bool) -> Object:
        if "fetchInstruct" in content:
            return envelope | {"fetchInstruction": content["fetchInstruct"]}
        return envelope | {"dataAnaNotif": content}

    def fetched(self, envelope: Object, content: Object) -> Object:
        return content

    def finish(self, tx: Transaction, subscription: DataSubscription, keep_until: int) -> None:
        """No notification asks for termination, so no DELETE is waited for."""
        subscription.finished = True
        self.end(tx, subscription)

    def on_end(self, tx: Transaction, subscription: DataSubscription) -> None:
        if not self.ids_with_topic(tx, f"input {_input_of(subscription)}"):
            self._inbox.forget(tx, _input_of(subscription))
        self._on_end(tx, subscription.id)

    async def notified(self, call: Call[None]) -> Response:
        """The correlation id in the body counts, if it is configured, or else the path's."""
        store, in_path = self.ctx.store, call.path["mfafCorreId"]
        notified = await Notified.read(
            self.ctx, call, admit=lambda in_body: self._input(store.read, in_body, in_path)
        )

        def write(tx: Transaction) -> str:
            sender = self._input(tx, notified.correlation_id, in_path)
            self._inbox.add(tx, sender, notified, call.idempotency_key)
            return sender

        await self._inbox.finish(await store.write(write))
        return Response(204)

    def _input(self, db: Reader, in_body: str | None, in_path: str) -> str:
        for each in (in_body, in_path):
            if each is not None and self.ids_with_topic(db, f"input {each}"):
                return each
        # An NRF sends no correlation id, and a given URI need not end with it.
        if len(inputs := set(map(_input_of, self.with_topic(db, f"path {in_path}")))) == 1:
            return inputs.pop()
        raise Problem(404, "SUBSCRIPTION_NOT_FOUND", "no configuration has this mfafCorreId")

    def _route(self, tx: Transaction, sender: str, reports: list[Report], _: bool) -> list[str]:
        """Each ADRF gets the reports once, however many consumers ask for that."""
        storing = self.with_topic(tx, f"storing {sender}") if reports else []
        inputs = {
            each.document["adrfId"].lower(): each.document["mfafNotiInfo"] for each in storing
        }
        for adrf_id, given in inputs.items():
            asked = subscription_for(reports, given, self.ctx.instance_id)
            self.archive.add(tx, {"instance_id": adrf_id}, asked, reports)
        return self.ids_with_topic(tx, f"input {sender}")

    def _offer(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        _: str,
        reports: list[Report],
        is_last: bool,
    ) -> None:
        """TS 29.576 cannot pass on a request for termination. A DCCF finds the entry gone."""
        if reports:
            self.take_new(tx, subscription, reports)
        if is_last and not subscription.ended:
            self.end_with(tx, subscription, {})


def _path_of(subscription: DataSubscription) -> str:
    """The last segment of its mfafNotifUri."""
    path: str = urlsplit(subscription.document["mfafNotiInfo"]["mfafNotifUri"]).path
    return unquote(path.rpartition("/")[2])


def _input_of(subscription: DataSubscription) -> str:
    return str(subscription.document["mfafNotiInfo"]["mfafCorreId"])
