"""Which observations can change a result, so that it has to be computed again."""

from collections.abc import Iterable

from nfsim.nf.nwdaf import observations
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.question import Question
from nfsim.plugin import Reader


def trigger_kinds(analytic: Analytic, question: Question) -> set[str]:
    """Return the kinds of observation that can change the analytic's results for a question.

    Wherever UEs are involved these include ue-location, which gives a UE's area and groups.
    """
    kinds = set(analytic.kinds(question))
    about_ues = question.names_ues or kinds - {"nf-load", "slice-load", "cell"}
    return kinds | {"ue-location"} if about_ues else kinds


def next_observation(db: Reader, kinds: Iterable[str], after: int) -> int | None:
    """Return the first time later than `after` at which an observation of these kinds is dated."""
    sql = "SELECT time FROM {} WHERE time > ? ORDER BY time LIMIT 1"
    times = (db.value(sql.format(observations.KINDS[kind].view), (after,)) for kind in kinds)
    return min((time for time in times if time is not None), default=None)
