"""Reading the answer of a target NWDAF, and telling whoever asked for the transfer."""

from typing import Any

from nfsim.nf.nwdaf.transfer.handovers import ContextEvent
from nfsim.nf.nwdaf.transfer.messages import TransferResult
from nfsim.plugin import Problem, Response, TransportError, load_json

FROM_A_PROXY = (502, 504)
"""These statuses do not say whether the target has acted."""


def failed_events(answer: Response) -> list[str]:
    failed = _member(answer, "failTransEventReports")
    return [each for each in failed if isinstance(each, str)] if isinstance(failed, list) else []


def result(answer: Response, offered: list[ContextEvent]) -> TransferResult:
    failed = failed_events(answer)
    has_failed = {event.names[0]: event.is_among(failed) for event in offered}
    return TransferResult(
        [name for name, fails in has_failed.items() if not fails],
        [name for name, fails in has_failed.items() if fails],
    )


def refusal(answer: Response) -> Problem:
    detail = str(_member(answer, "detail") or answer.cause or "it gives no reason")[:500]
    return Problem(502, None, f"the target NWDAF has answered {answer.status}: {detail}")


def unreachable(whom: str, error: TransportError) -> Problem:
    return Problem(504, "TARGET_NF_NOT_REACHABLE", f"{whom} cannot be reached: {error}")


def undecided(why: str) -> Problem:
    detail = f"the target NWDAF has not answered ({why}); the subscription waits while it is asked"
    return Problem(504, "TIMED_OUT_REQUEST", f"{detail} again")


def _member(answer: Response, name: str) -> Any:
    try:
        body = load_json(answer.body)
    except (ValueError, RecursionError):
        return None
    return body.get(name) if isinstance(body, dict) else None
