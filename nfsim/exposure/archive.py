"""Storing reports in an ADRF (TS 29.575 4.2.2.2)."""

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import TransportError
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.exposure.data_items import DataItem
from nfsim.exposure.reports import Report
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.sources import DATA_APIS, SOURCES
from nfsim.store import Transaction

_STORE = "store data in an ADRF"
_SERVICE = "nadrf-datamanagement"
_PER_JOB = 100  # records, so that a steady flow cannot keep one job running for ever
_RECORDS = "FROM exposure_records WHERE nf = ? AND adrf = ?"
_FIRST = f"SELECT id, content {_RECORDS} ORDER BY id LIMIT 1"


class Archive:
    """Sends records to ADRFs. They wait in the store, and outlive an outage or a subscription.

    Make one in the plugin's constructor. A record is given up once it has waited for `seconds`.
    An `adrf` holds the keywords of `ctx.peers.find` that name it, and is empty for any ADRF.
    """

    def __init__(self, ctx: Context, seconds: float) -> None:
        self._ctx = ctx
        self._patience = round(seconds * SECOND)
        ctx.deadlines.handle(_STORE, self._run)

    async def roots(self, adrf: Object) -> list[str]:
        """The apiRoot of each ADRF that fits. Raises TransportError if the NRF is down."""
        peers = await self._ctx.peers.find("ADRF", service=_SERVICE, **adrf)
        return [peer.api_root.rstrip("/") for peer in peers]

    def add(
        self, tx: Transaction, adrf: Object, asked: SourceRequest, reports: list[Report]
    ) -> None:
        """`reports` are of one source, and `asked` is the subscription that has brought them."""
        record: Object = {name: [value] for name, value in asked.as_attribute().items()}
        record |= DataItem.as_attributes(DataItem.of_reports(reports), "dataNotif")
        if feature := SOURCES[reports[0].source].feature:
            record["suppFeat"] = DATA_APIS["ADRF", "dataSub"].features.mask(feature)
        ctx, key = self._ctx, dump_json(adrf).decode()
        sql = "INSERT INTO exposure_records (nf, adrf, received, content) VALUES (?, ?, ?, ?)"
        tx.execute(sql, (ctx.name, key, ctx.now(), dump_json(record)))
        if ctx.deadlines.due(tx, _STORE, key) is None:
            ctx.deadlines.set(tx, _STORE, key, ctx.now(), adrf)

    async def _run(self, job: Deadline) -> None:
        store = self._ctx.store
        try:
            roots = await self.roots(job.data)
            for _ in range(_PER_JOB):
                if not (record := store.read.one(_FIRST, (self._ctx.name, job.key))):
                    break
                await self._store(roots, record[1])
                await store.write(_delete, record[0])
        except (TransportError, TryAgain):
            if lost := await store.write(self._delete_expired, job.key):
                message = "%d records expired on their way to the ADRF %s"
                self._ctx.log.warning(message, lost, job.key)
            raise
        await store.write(self._finish, job)

    def _delete_expired(self, tx: Transaction, key: str) -> int:
        cutoff = self._ctx.now() - self._patience
        return tx.execute(f"DELETE {_RECORDS} AND received <= ?", (self._ctx.name, key, cutoff))

    def _finish(self, tx: Transaction, job: Deadline) -> None:
        self._ctx.deadlines.claim(tx, job)
        if tx.one(_FIRST, (self._ctx.name, job.key)):
            self._ctx.deadlines.set(tx, _STORE, job.key, self._ctx.now(), job.data)

    async def _store(self, roots: list[str], record: bytes) -> None:
        """Try each ADRF that fits, until one gives a final answer. That one moves to the front."""
        obstacle = "no such ADRF is known"
        for root in roots:
            uri = f"{root}/{_SERVICE}/v1/data-store-records"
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


def _delete(tx: Transaction, record_id: int) -> None:
    tx.execute("DELETE FROM exposure_records WHERE id = ?", (record_id,))
