"""The table of ML models in the console."""

from nfsim.datatypes.base import Object
from nfsim.nf.adrf.ml_model_management import tables
from nfsim.nf.adrf.ml_model_management.repository import ModelRepository
from nfsim.nf.adrf.paging import id_before
from nfsim.plugin import Reader


def ml_models(
    repository: ModelRepository, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    return [
        (str(row_id), {"modelUniqueId": model_id, "storeTransId": trans_id, "bytes": size})
        for row_id, model_id, trans_id, size in tables.list_models(db, id_before(after), limit)
    ]


LISTINGS = {"ML models": ml_models}
