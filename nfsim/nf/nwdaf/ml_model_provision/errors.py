"""The application errors of Nnwdaf_MLModelProvision (TS 29.520 5.4.7.3)."""

from collections.abc import Iterable

from nfsim.plugin import Problem


def no_model_for_any_event(events: Iterable[str]) -> Problem:
    detail = (
        f"there is no model for {', '.join(dict.fromkeys(events))}: that takes an event that is"
        " served, observations of the last 14 days that match, a period that is not over, and"
        " a confidence that reaches one of any accuLevels"
    )
    return Problem(500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS", detail)


def file_not_found() -> Problem:
    return Problem(404, None, "there is no such model, or it has been replaced too long ago")
