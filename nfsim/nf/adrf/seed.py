"""Records from the configuration, stored as if they had been posted."""

import copy
from typing import TYPE_CHECKING

from nfsim.datatypes.adrf import NadrfDataStoreRecord
from nfsim.nf.adrf import features, records
from nfsim.plugin import Transaction, dump_json, pointer

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf


def load(tx: Transaction, nf: "Adrf") -> None:
    for trans_id, given in nf.ctx.settings.seed.items():
        at, validator, record = pointer([trans_id]), nf.ctx.validator(), copy.deepcopy(given)
        validator.convert(record, NadrfDataStoreRecord, at)
        record = features.negotiated(record, at)
        handling = records.handling_in(record, records.RECORD_ALERT, nf.ctx.address, at)
        entry = records.prepare(record, dump_json(record), handling, validator, at)
        records.store(tx, nf, trans_id, entry)
