"""Records from the configuration, stored as if they had been posted."""

import copy
from typing import TYPE_CHECKING

from nfsim.core.documents import dump_json, pointer
from nfsim.core.problems import incorrect
from nfsim.datatypes.adrf import NadrfDataStoreRecord
from nfsim.datatypes.common import is_http_uri
from nfsim.nf.adrf import features, records
from nfsim.store import Transaction

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf


def load(tx: Transaction, nf: "Adrf") -> None:
    def check_uri(uri: str, at: str) -> str:
        if not is_http_uri(uri):
            raise incorrect(at, "must be an absolute http or https URI")
        return nf.ctx.address.relative(uri)

    for trans_id, given in nf.ctx.settings.seed.items():
        at, validator, record = pointer([trans_id]), nf.ctx.validator(), copy.deepcopy(given)
        validator.convert(record, NadrfDataStoreRecord, at)
        record = features.negotiated(record, at)
        handling = records.handling_in(record, records.RECORD_ALERT, check_uri, at)
        entry = records.prepare(record, dump_json(record), handling, validator, at)
        records.store(tx, nf, trans_id, entry)
