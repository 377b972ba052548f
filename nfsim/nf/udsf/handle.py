"""`sim.udsf`, through which Python code sets records up and looks at them.

SyncSimulator imports this module even if no UDSF runs, so it loads the UDSF's modules late.
"""

from typing import TYPE_CHECKING

from nfsim.plugin import Record, Transaction

if TYPE_CHECKING:
    from nfsim.nf.udsf.data_repository.repository import DataRepository
    from nfsim.nf.udsf.keys import Key


class UdsfHandle:
    """`sim.udsf`: works on the records directly. Fault rules, tokens and the journal do not apply.

    Subscribers are notified, and its methods raise the Problem that the API would answer with.
    """

    def __init__(self, repository: "DataRepository") -> None:
        self._repository = repository
        self._ctx = repository.ctx

    async def put(
        self, realm: str, storage: str, record_id: str, record: Record | None = None
    ) -> str:
        """Create or replace a record, by default with an empty one, and return its URI."""
        from nfsim.nf.udsf.data_repository import records
        from nfsim.nf.udsf.data_repository.protocol import record_uri

        repository, ctx, key = self._repository, self._ctx, self._key(realm, storage, record_id)
        parts = (record or Record()).parts()
        content, meta = await ctx.store.scan(
            lambda db: records.decode(ctx, ctx.validator(), key.storage, parts)
        )
        records.check_size(ctx, content)

        def write(tx: Transaction) -> None:
            records.clamp_ttl(ctx, content, meta)
            records.put(repository, tx, key, records.find(repository, tx, key), content, meta)

        await ctx.store.write(write)
        return record_uri(ctx.address.api_root, key)

    async def get(self, realm: str, storage: str, record_id: str) -> Record | None:
        """Return a record, or None if there is none."""
        from nfsim.nf.udsf.data_repository.tables import records

        found = records.load(
            self._ctx.store.read, self._key(realm, storage, record_id), self._ctx.now()
        )
        return Record.of(found.parts()) if found else None

    async def delete(self, realm: str, storage: str, record_id: str) -> None:
        """Delete a record, which must exist."""
        from nfsim.nf.udsf.data_repository import records

        repository, key = self._repository, self._key(realm, storage, record_id)
        await self._ctx.store.write(
            lambda tx: records.delete(repository, tx, key, records.require(repository, tx, key))
        )

    def _key(self, realm: str, storage: str, record_id: str) -> "Key":
        from nfsim.nf.udsf.keys import Key, checked_id, storage_of

        return Key(storage_of(self._ctx, realm, storage), checked_id(record_id, "{recordId}"))
