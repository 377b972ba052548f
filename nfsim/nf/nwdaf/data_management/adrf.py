"""The ADRF that a subscription names: new data is stored there, and past data comes from there."""

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    DataItem,
    DataSubscription,
    Report,
    Retention,
    SourceRequest,
    UpstreamRequest,
)
from nfsim.nf.nwdaf.collection import requests as upstream_requests
from nfsim.nf.nwdaf.data_management import tables
from nfsim.nf.nwdaf.data_management.requests import adrf_in
from nfsim.plugin import Context, Deadline, Transaction, TransportError, TryAgain, dump_json

STORE = "store data in an ADRF"
SERVICE = "nadrf-datamanagement"

_PER_JOB = 100  # records, so that a steady flow cannot keep one job running for ever


class Archive:
    """Sends records to ADRFs. They wait in the store, and outlive an outage or a subscription."""

    def __init__(self, ctx: Context, retention: Retention) -> None:
        self._ctx = ctx
        self._retention = retention

    def add(self, tx: Transaction, adrf: Object, data_sub: Object, reports: list[Report]) -> None:
        """`reports` are of one source."""
        data = DataItem.as_attributes(DataItem.of_reports(reports), "dataNotif")
        record = {"dataSub": [data_sub]} | data | _features(reports[0].source == "upf")
        key = dump_json(adrf).decode()
        tables.insert_record(tx, key, self._ctx.now(), dump_json(record))
        if self._ctx.deadlines.due(tx, STORE, key) is None:
            self._ctx.deadlines.set(tx, STORE, key, self._ctx.now(), adrf)

    async def run(self, deadline: Deadline) -> None:
        store, key = self._ctx.store, deadline.key
        try:
            peers = await self._ctx.peers.find("ADRF", service=SERVICE, **deadline.data)
            roots = [peer.api_root.rstrip("/") for peer in peers]
            for _ in range(_PER_JOB):
                if not (record := tables.first_record(store.read, key)):
                    break
                await self._store(roots, record[1])
                await store.write(tables.delete_record, record[0])
        except (TransportError, TryAgain):
            if lost := await store.write(tables.delete_records, key, self._retention.cutoff):
                self._ctx.log.warning("%d records expired on their way to the ADRF %s", lost, key)
            raise
        await store.write(self._finish, deadline)

    def _finish(self, tx: Transaction, deadline: Deadline) -> None:
        self._ctx.deadlines.claim(tx, deadline)
        if tables.first_record(tx, deadline.key):
            self._ctx.deadlines.set(tx, STORE, deadline.key, self._ctx.now(), deadline.data)

    async def _store(self, roots: list[str], record: bytes) -> None:
        """Try each ADRF that fits, until one gives a final answer. That one moves to the front."""
        obstacle = "no such ADRF is known"
        for root in roots:
            uri = f"{root}/{SERVICE}/v1/data-store-records"
            try:
                response = await self._ctx.request("StorageRequest", "POST", uri, record)
            except TransportError as error:
                obstacle = f"{uri}: {error}"
                continue
            if not response.retryable:
                roots.insert(0, roots.pop(roots.index(root)))
                if not response.ok:
                    answer = f"{response.status} {response.text[:300]}"
                    self._ctx.log.warning("%s refused a record: %r", uri, answer)
                return
            obstacle = f"{uri} answered {response.status}"
        raise TryAgain(obstacle)


def _features(upf: bool) -> Object:
    return {"suppFeat": upstream_requests.ADRF_FEATURES} if upf else {}


def retrieval_request(subscription: DataSubscription) -> UpstreamRequest:
    """The subscription at the ADRF that brings a subscription's past data."""
    document = subscription.document
    data_sub = SourceRequest.of(document["dataSub"]).as_filter().data_subscription
    asked = {"dataSub": data_sub, "timePeriod": document["timePeriod"]}
    upf = any(selector.source == "upf" for selector in subscription.parsed.wanted.selectors)
    body = asked | {"notifCorrId": subscription.id} | _features(upf)
    return upstream_requests.retrieval(body, **adrf_in(document))
