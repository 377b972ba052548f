"""Checking an accuReq (TS 29.520 5.1.6.2.88)."""

from msgspec import UNSET

from nfsim.analytics import Analytic, Conditions
from nfsim.datatypes.nwdaf_accuracy import AccuracyReq
from nfsim.nf.nwdaf.accuracy.names import FEATURE
from nfsim.nf.nwdaf.accuracy.tables import MAX_ENDED

NOT_AGREED = f"belongs to the feature {FEATURE}, which was not agreed"


def check_requirement(analytic: Analytic, conditions: Conditions) -> None:
    """Raise a 400 for a faulty one, and report what has no effect."""
    question, asked = conditions.question, conditions.question.filters.accuReq
    if asked is UNSET:
        return
    if not question.agrees(FEATURE):
        conditions.ignore("accuReq", NOT_AGREED)
        return
    _check_values(asked, conditions)
    if not (analytic.has_predictions and analytic.has_statistics):
        conditions.ignore("accuReq", "needs an event that has both predictions and statistics")
    elif question.requirement.histAnaTimePeriod:
        conditions.ignore("accuReq", "does not apply to analytics that are made as of a past time")
    elif question.subscription:
        updates = asked.updatedAnaFlg and asked.accuDevThr is not UNSET
        if asked.updatedAnaFlg and not updates:
            conditions.ignore("accuReq/updatedAnaFlg", "applies only with accuDevThr")
        if asked.correctionInterval is not UNSET and not updates:
            reason = "applies only with updatedAnaFlg and accuDevThr"
            conditions.ignore("accuReq/correctionInterval", reason)


def _check_values(asked: AccuracyReq, conditions: Conditions) -> None:
    span = asked.accuTimeWin
    faults = {
        "accuTimeWin/stopTime": span and span.stopTime < span.startTime and "be before startTime",
        "accuPeriod": asked.accuPeriod is not UNSET and asked.accuPeriod < 1 and "be less than 1",
        "accuDevThr": (asked.accuDevThr or 0) > 100 and "be more than 100",
        "minNum": (asked.minNum or 0) > MAX_ENDED and f"be more than {MAX_ENDED}, which are kept",
        "correctionInterval": (asked.correctionInterval or 0) < 0 and "be negative",
    }
    for path, fault in faults.items():
        if fault:
            raise conditions.incorrect(f"accuReq/{path}", f"must not {fault}", optional=True)
