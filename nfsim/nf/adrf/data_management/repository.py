"""What the handlers of Nadrf_DataManagement are given."""

import copy

from nfsim.datatypes.adrf import NadrfDataStoreRecord
from nfsim.nf.adrf.data_management import callbacks, features, records
from nfsim.nf.adrf.data_management.reindexing import reindex_listed_records
from nfsim.nf.adrf.data_management.removals import Removals
from nfsim.nf.adrf.data_management.retrieval_subscriptions import RetrievalSubscriptions
from nfsim.nf.adrf.data_management.storage_subscriptions import StorageSubscriptions
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Context, Transaction, dump_json, pointer


class DataRepository:
    """The records, the subscriptions that read them, and the subscriptions that collect them."""

    def __init__(self, ctx: Context[AdrfSettings]) -> None:
        self.ctx = ctx
        self.retrievals = RetrievalSubscriptions(ctx)
        self.records = records.Records(ctx, self.retrievals.on_stored)
        self.removals = Removals(ctx)
        self.storages = StorageSubscriptions(ctx, self.records)
        ctx.at_start(reindex_listed_records)

    def seed(self, tx: Transaction) -> None:
        """Store the records in the setting `seed`, as if they had been posted."""
        for trans_id, given in self.ctx.settings.seed.items():
            at, validator, record = pointer([trans_id]), self.ctx.validator(), copy.deepcopy(given)
            validator.convert(record, NadrfDataStoreRecord, at)
            record = features.negotiate(record, validator, at)
            handling = records.storage_handling(
                self.ctx, record, callbacks.RECORD_ALERT, validator, at
            )
            prepared = records.prepare(record, dump_json(record), handling, validator, at)
            self.records.store(tx, trans_id, prepared)
