"""The errors of Nadrf_MLModelManagement (TS 29.575 5.2.7.3)."""

from nfsim.plugin import Problem

ADDRESS_NOT_FOUND = "ML_MODEL_FILE_ADDRESS_NOT_FOUND"
DOWNLOAD_FAILED = "ML_MODEL_FILE_DOWNLOAD_FAILED"
MODEL_NOT_FOUND = "ML_MODEL_NOT_FOUND"


def record_not_found(trans_id: str) -> Problem:
    return Problem(404, None, f"no record has the storeTransId {trans_id!r}")


def model_not_stored(cause: str, detail: str) -> Problem:
    return Problem(404 if cause == ADDRESS_NOT_FOUND else 500, cause, detail)


def model_not_found(detail: str) -> Problem:
    return Problem(404, MODEL_NOT_FOUND, detail)


def model_not_allowed(model_id: int, caller: str) -> Problem:
    detail = f"{caller} is neither the owner of model {model_id} nor in its allowConsumerList"
    return Problem(403, "RETRIEVAL_ML_MODEL_NOT_ALLOWED", detail)


def selects_too_much(limit: int) -> Problem:
    reason = f"selects more than {limit} bytes (adrf.answer_bytes): ask for fewer models"
    return Problem.incorrect("query model-unique-ids", reason, optional=True)
