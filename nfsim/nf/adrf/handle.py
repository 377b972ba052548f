"""`sim.adrf`, through which Python code stores records and looks at them.

SyncSimulator imports this module even if no ADRF runs, so it loads the ADRF's modules late.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from nfsim.datatypes.base import Object
from nfsim.plugin import Problem, dump_json, load_json

if TYPE_CHECKING:
    from nfsim.nf.adrf.data_management.records import PreparedRecord
    from nfsim.nf.adrf.data_management.repository import DataRepository


class AdrfHandle:
    """`sim.adrf`: works on the records directly. Fault rules, tokens and the journal do not apply.

    Subscribers are notified, and its methods raise the Problem that the API would answer with.
    """

    def __init__(self, repository: "DataRepository") -> None:
        self._records = repository.records
        self._ctx = repository.ctx

    async def store(self, record: Mapping[str, Any]) -> str:
        """Store an NadrfDataStoreRecord, and return its storeTransId."""
        ctx, body = self._ctx, dump_json(dict(record))
        if len(body) > ctx.limits.body_bytes:
            raise Problem.too_large("the record's size", ctx.limits.body_bytes, "body_bytes")
        prepared = await ctx.store.scan(lambda db: self._prepare(body))
        trans_id = ctx.new_id()
        async with self._records.writing_ahead([prepared]):
            await ctx.store.write(self._records.store, trans_id, prepared)
        return trans_id

    async def get(self, store_trans_id: str) -> Object | None:
        """Return a record, or None if there is none."""
        from nfsim.nf.adrf.data_management import tables

        body = tables.record_body(self._ctx.store.read, store_trans_id)
        record: Object | None = None if body is None else load_json(body)
        return record

    async def delete(self, store_trans_id: str) -> None:
        """Delete a record, which must exist."""
        from nfsim.nf.adrf.data_management import errors

        if not await self._ctx.store.write(self._records.delete, store_trans_id):
            raise errors.record_not_found(store_trans_id)

    def _prepare(self, body: bytes) -> "PreparedRecord":
        from nfsim.datatypes.adrf import NadrfDataStoreRecord
        from nfsim.nf.adrf.data_management import callbacks, features, records

        validator = self._ctx.validator()
        record = validator.parse(body)
        validator.convert(record, NadrfDataStoreRecord)
        record = features.negotiate(record, validator)
        handling = records.storage_handling(self._ctx, record, callbacks.RECORD_ALERT, validator)
        return records.prepare(record, dump_json(record), handling, validator)
