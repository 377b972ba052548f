"""The ADRF's refusals."""

from nfsim.plugin import Problem

ADDRESS_NOT_FOUND = "ML_MODEL_FILE_ADDRESS_NOT_FOUND"
DOWNLOAD_FAILED = "ML_MODEL_FILE_DOWNLOAD_FAILED"
MODEL_NOT_FOUND = "ML_MODEL_NOT_FOUND"


def record_not_found(trans_id: str) -> Problem:
    return Problem(404, None, f"no record has the storeTransId {trans_id!r}")


def subscription_not_found(attribute: str, value: str) -> Problem:
    detail = f"no subscription has the {attribute} {value!r}"
    return Problem(404, "SUBSCRIPTION_NOT_FOUND", detail)


def unknown_target(attribute: str) -> Problem:
    reason = "names no NWDAF or DCCF with that service, in this process or in the setting `peers`"
    return Problem.incorrect(f"/{attribute}", reason)


def not_subscribed(what: str) -> Problem:
    return Problem.incorrect("", f"holds {what}, which this subscription did not ask for")


def conflicting_parameters(names: list[str]) -> Problem:
    reason = f"only one of {', '.join(names)} may be given"
    invalid = [(f"query {name}", reason) for name in names]
    return Problem(400, "OPTIONAL_QUERY_PARAM_INCORRECT", reason, invalid=invalid)


def missing_parameter(names: list[str]) -> Problem:
    reason = f"one of {', '.join(names)} is required"
    invalid = [(f"query {names[0]}", reason)]
    return Problem(400, "MANDATORY_QUERY_PARAM_MISSING", reason, invalid=invalid)


def unanswerable(parameter: str, why: str) -> Problem:
    reason = f"selects {why}: ask for less, or use a retrieval subscription"
    return Problem.incorrect(f"query {parameter}", reason, optional=True)


def record_too_large(limit: int) -> Problem:
    detail = f"the reports, each with its notification's attributes, exceed {limit} bytes"
    return Problem(413, None, f"{detail}: send fewer reports at a time")


def model_not_stored(cause: str, detail: str) -> Problem:
    return Problem(404 if cause == ADDRESS_NOT_FOUND else 500, cause, detail)


def model_not_found(detail: str) -> Problem:
    return Problem(404, MODEL_NOT_FOUND, detail)


def model_not_allowed(model_id: int, caller: str) -> Problem:
    detail = f"{caller} is neither the owner of model {model_id} nor in its allowConsumerList"
    return Problem(403, "RETRIEVAL_ML_MODEL_NOT_ALLOWED", detail)
