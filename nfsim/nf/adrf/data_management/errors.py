"""The errors of Nadrf_DataManagement."""

from nfsim.plugin import Problem


def record_not_found(trans_id: str) -> Problem:
    return Problem(404, None, f"no record has the storeTransId {trans_id!r}")


def subscription_not_found(attribute: str, value: str) -> Problem:
    detail = f"no subscription has the {attribute} {value!r}"
    return Problem(404, "SUBSCRIPTION_NOT_FOUND", detail)


def unknown_target(attribute: str) -> Problem:
    reason = "names no NWDAF or DCCF with that service, in this process or in the setting `peers`"
    return Problem.incorrect(f"/{attribute}", reason)


def target_not_reachable(error: Exception) -> Problem:
    return Problem(504, "TARGET_NF_NOT_REACHABLE", f"the target cannot be looked up: {error}")


def source_not_subscribed(source: str) -> Problem:
    reason = f"holds reports of the {source.upper()}, which this subscription did not ask for"
    return Problem.incorrect("", reason)


def selects_too_much(parameter: str, selection: str) -> Problem:
    reason = f"selects {selection}: ask for less, or use a retrieval subscription"
    return Problem.incorrect(f"query {parameter}", reason, optional=True)


def record_too_large(limit: int) -> Problem:
    detail = f"the reports, each with its notification's attributes, exceed {limit} bytes"
    return Problem(413, None, f"{detail}: send fewer reports at a time")


def too_many_notifications(limit: int) -> Problem:
    detail = f"a copy of anaSub for each notification would be more than {limit} bytes"
    return Problem(413, None, f"{detail}: send fewer notifications at a time")
