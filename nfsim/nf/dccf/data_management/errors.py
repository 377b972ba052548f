"""The errors of Ndccf_DataManagement (TS 29.574 5.1.7.3, TS 29.500 5.2.7.2)."""

from collections.abc import Sequence

from nfsim.exposure import UpstreamState, UpstreamSubscription
from nfsim.plugin import Problem


def cannot_be_served(why: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", why)


def not_reachable(nf_type: str, why: object) -> Problem:
    return Problem(504, "TARGET_NF_NOT_REACHABLE", f"the {nf_type} cannot be reached: {why}")


def inbound_error(nf_type: str, why: object) -> Problem:
    return Problem(502, "INBOUND_SERVER_ERROR", f"the {nf_type} has failed: {why}")


def nrf_not_reachable(error: Exception) -> Problem:
    return Problem(504, "NRF_NOT_REACHABLE", f"the NRF cannot be asked: {error}")


def check_made(parts: Sequence[UpstreamSubscription]) -> None:
    """Raise the Problem for a subscription at another NF that is not made, or wholly refused."""
    for part in (part for part in parts if part.state is UpstreamState.PENDING):
        nf_type = part.request.nf_type
        if part.cause == "UNAVAILABLE_DATA":  # a refusal, although TS 29.520 gives it status 500
            raise cannot_be_served(f"the {nf_type} refuses it: {part.error} {part.cause}")
        raise (inbound_error if part.status else not_reachable)(nf_type, part.error)
    if all(part.state is UpstreamState.REFUSED for part in parts):
        raise cannot_be_served(f"the {parts[0].request.nf_type} refuses it: {parts[0].error}")
