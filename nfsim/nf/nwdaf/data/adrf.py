"""The ADRF that a subscription names: new data is stored there, and past data comes from there."""

from typing import Any

from nfsim.core.reporting.reports import Report
from nfsim.core.reporting.upstream import Order
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.data import tables
from nfsim.nf.nwdaf.data.feed import content_of, items_of
from nfsim.nf.nwdaf.data.terms import Terms
from nfsim.plugin import Context, Deadline, Transaction, TransportError, TryAgain, dump_json

STORE = "store data in an ADRF"
SERVICE = "nadrf-datamanagement"

_PER_JOB = 100  # records, so that a steady flow cannot keep one job running for ever
_UP_EVENTS = "2"  # the ADRF's feature for the reports of a UPF (TS 29.575 5.1.8)


class Archive:
    """Records wait in the store, so they outlive an outage and their subscription."""

    def __init__(self, ctx: Context[Any], retention: int) -> None:
        self._ctx = ctx
        self._retention = retention

    def add(self, tx: Transaction, adrf: Object, data_sub: Object, reports: list[Report]) -> None:
        """`reports` are of one source."""
        data = content_of(list(items_of(reports)))["dataNotification"]
        record = {"dataSub": [data_sub], "dataNotif": data} | _features(reports[0].source == "upf")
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
            expired = self._ctx.now() - self._retention
            if lost := await store.write(tables.delete_records, key, expired):
                self._ctx.log.warning("%d records expired on their way to the ADRF %s", lost, key)
            raise
        await store.write(self._finish, deadline)

    def _finish(self, tx: Transaction, deadline: Deadline) -> None:
        self._ctx.deadlines.claim(tx, deadline)
        if tables.first_record(tx, deadline.key):
            self._ctx.deadlines.set(tx, STORE, deadline.key, self._ctx.now(), deadline.data)

    async def _store(self, roots: list[str], record: bytes) -> None:
        """Try each ADRF that fits, until one gives a final answer."""
        obstacle = "no such ADRF is known"
        for root in roots:
            uri = f"{root}/{SERVICE}/v1/data-store-records"
            try:
                response = await self._ctx.request("StorageRequest", "POST", uri, record)
            except TransportError as error:
                obstacle = f"{uri}: {error}"
                continue
            if not response.retryable:
                if not response.ok:
                    answer = f"{response.status} {response.text[:300]}"
                    self._ctx.log.warning("%s refused a record: %r", uri, answer)
                return
            obstacle = f"{uri} answered {response.status}"
        raise TryAgain(obstacle)


def _features(upf: bool) -> Object:
    return {"suppFeat": _UP_EVENTS} if upf else {}


def retrieval_order(terms: Terms, correlation: str) -> Order:
    asked = {name: terms.document[name] for name in ("dataSub", "timePeriod")}
    upf = any(clause.source == "upf" for clause in terms.wanted.clauses)
    body = asked | {"notifCorrId": correlation} | _features(upf)
    collection = f"/{SERVICE}/v1/data-retrieval-subscriptions"
    return Order("ADRF", collection, body, ["notificationURI"], **terms.adrf)
