"""What the data management APIs of the NWDAF, the DCCF and the MFAF spell in the same way."""

from typing import ClassVar

from nfsim.core.api.call import Call
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.exposure.data_items import DataItem
from nfsim.exposure.data_state import DataSubscription
from nfsim.exposure.data_subscriptions import DataSubscriptions
from nfsim.exposure.endpoints import Endpoint
from nfsim.exposure.reports import Report
from nfsim.exposure.sources import ANALYTICS, SOURCES
from nfsim.store import Reader, Transaction


class DataApi(DataSubscriptions):
    """DataSubscriptions with notifEndpoints, depEventSubId, immediate reports and fetching.

    It also has a listing for the console.
    """

    instructions_attribute: ClassVar[str] = "multiProcInstructs"
    """The list of processing instructions. This default goes with a single procInstruct."""

    def callbacks(self, document: Object) -> list[tuple[str, Endpoint]]:
        usual = document[self.correlation_attribute]
        further = [
            (
                f"/notifEndpoints/{index}/notifUri",
                Endpoint(each["notifUri"], each.get("notifCorrId", usual)),
            )
            for index, each in enumerate(document.get("notifEndpoints", ()))
        ]
        return super().callbacks(document) + further

    @classmethod
    def instructions_in(cls, document: Object, at: str = "") -> dict[str, Object]:
        """Its processing instructions by their JSON pointers, for `DataRequest.read`."""
        name = cls.instructions_attribute
        if name == "multiProcInstructs" and "procInstruct" in document:
            return {f"{at}/procInstruct": document["procInstruct"]}
        return {f"{at}/{name}/{n}": each for n, each in enumerate(document.get(name, ()))}

    def check_features(self, document: Object, at: str = "") -> None:
        """Raises a 400 for an attribute whose feature the consumer has not offered."""
        for path, holder, feature in (
            ("/multiProcInstructs", document, "MultiProcessingInstruction"),
            ("/notifEndpoints", document, "DataAnaCollect"),
            ("/dataSub/upfDataSub", document.get("dataSub", {}), "UpEvents"),
            ("/dataSub/gmlcDataSub", document.get("dataSub", {}), "LocEvents"),
        ):
            is_given = feature in self.features.values() and path.rpartition("/")[2] in holder
            if is_given and not self.allows(document, feature):
                reason = f"needs the feature {feature} in suppFeat"
                raise Problem.incorrect(at + path, reason, optional=True)

    def fetched(self, envelope: Object, content: Object) -> Object:
        """A hook: the body of the answer to a fetch."""
        return envelope | content

    def check_dependency(self, db: Reader, subscription: DataSubscription, at: str = "") -> None:
        """Raises a 400 if its depEventSubId names no other subscription of this API."""
        options = subscription.parsed.options
        other = options.depEventSubId if options else None
        if isinstance(other, str) and (other == subscription.id or not self.get(db, other)):
            at += "/formatInstruct/reportingOptions/depEventSubId"
            reason = "must be the id of another subscription or configuration of this kind"
            raise Problem.incorrect(at, reason, optional=True)

    def immediate_report(
        self, tx: Transaction, subscription: DataSubscription, reports: list[Report]
    ) -> Object:
        """The attributes of the answer that hold an immediate report (TS 29.574 4.2.2.2).

        If the answer has no place for it, it is notified. Call `advance` afterwards.
        """
        document, sources = subscription.document, {report.source for report in reports}
        source = SOURCES[reports[0].source]
        instructed = "formatInstruct" in document or subscription.parsed.instructions
        agreed = self.features_attribute in document and self.allows(document, "DataAnaCollect")
        own = {str(source.immediate_reports): [report.document for report in reports]}
        asked = document.get("dataSub", {}).get(source.data_sub)
        attributes: Object = {}
        if len(sources) == 1 and instructed and agreed:
            data = DataItem.as_attributes(DataItem.of_reports(reports), self.data_attribute)
            attributes["immReport"] = self.envelope(subscription.endpoints[0]) | data
        elif sources == {ANALYTICS}:
            attributes["anaSub"] = document["anaSub"] | own
        elif len(sources) == 1 and "eventNotifs" in own and asked:
            attributes["dataSub"] = {source.data_sub: asked | own}
        in_answer = self.report_in_answer(tx, subscription, reports, fits=bool(attributes))
        return attributes if in_answer else {}

    async def fetch(self, call: Call[list[str]]) -> Response:
        """The handler of the route at `fetch_path`."""
        return await self.ctx.store.scan(self._fetched, call.body)

    def _fetched(self, db: Reader, fetch_ids: list[str]) -> Response:
        held = self.fetches.contents(db, fetch_ids)
        if len(held) < len(set(fetch_ids)):
            raise Problem(404, None, "a fetch correlation id is unknown, or its data has expired")
        items = [item for each in held for item in DataItem.in_message(each, self.data_attribute)]
        if not items:
            return Response(204)
        correlation_ids = {each[self.correlation_attribute] for each in held}
        if len(correlation_ids) > 1 or len({item.attribute for item in items}) > 1:
            reason = "must name data of one subscription and one kind, as an answer holds"
            raise Problem.incorrect("", reason)
        envelope = {name: held[-1][name] for name in self.envelope(Endpoint(""))}
        content = DataItem.as_attributes(items, self.data_attribute)
        return json_response(200, self.fetched(envelope, content))

    def listing(self, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
        """For `Service.listings`."""
        return [(each.id, self._row(db, each)) for each in self.page(db, after, limit)]

    def _row(self, db: Reader, each: DataSubscription) -> Object:
        return {
            "id": each.id,
            self.uri_attribute: self.ctx.address.absolute(each.endpoints[0].uri),
            "started": format_time(each.started),
            "state": "ended" if each.finished else "closed" if each.state.closed else "open",
            "messages": sum(each.reports.values()),
            "waiting": self.waiting(db, each),
            "dropped": each.state.dropped,
            "due": self.next_step(db, each),
        }
