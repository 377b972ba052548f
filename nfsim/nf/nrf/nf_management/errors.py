"""The errors of Nnrf_NFManagement (TS 29.510 5.2.2 and 6.1.7.3)."""

from nfsim.plugin import Problem


def no_instance(instance_id: str) -> Problem:
    return Problem(404, None, f"the NF instance {instance_id} is not registered")


def stale_tag() -> Problem:
    reason = "does not name the profile's current entity tag"
    return Problem(412, None, f"If-Match {reason}", invalid=[("header If-Match", reason)])


def modification_not_allowed(at: str, reason: str) -> Problem:
    return Problem.at(at, "MODIFICATION_NOT_ALLOWED", reason, 403)


def no_shared_data(at: str) -> Problem:
    return Problem.at(at, "SHARED_DATA_NOT_CONFIGURED", "names shared data, and this NRF has none")


def subscription_not_allowed(instance_id: str) -> Problem:
    detail = f"{instance_id} does not allow the type, network, slices or domain of the subscriber"
    return Problem(403, "SUBSCRIPTION_NOT_ALLOWED", detail)


def not_served(at: str) -> Problem:
    reason = "is a condition that this NRF does not evaluate"
    return Problem(501, None, f"{at} {reason}", invalid=[(at, reason)])


def limit_reached(what: str, limit: int) -> Problem:
    return Problem(503, "NF_CONGESTION", f"there are {limit} {what} already (nrf.{what})")


def no_room_for_subscription(limit: int) -> Problem:
    detail = f"the large subscriptions would exceed {limit} bytes (nrf.subscription_bytes)"
    return Problem(503, "NF_CONGESTION", detail)


def too_large(limit: int) -> Problem:
    return Problem(413, None, f"the document exceeds {limit} bytes (nrf.document_bytes)")
