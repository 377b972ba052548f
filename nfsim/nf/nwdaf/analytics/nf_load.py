"""NF load (TS 23.288 6.5): each instance's mean and peak load, resource usage and status."""

import bisect
from collections import Counter
from collections.abc import Iterator

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import observations
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.figures import (
    MINUTE,
    Estimate,
    confidence,
    document,
    grouped,
    shares,
    whole,
)
from nfsim.nf.nwdaf.analytics.scope import Slice, slice_in
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question
from nfsim.plugin import Row

_MEANS = {
    "load": "nfLoadLevelAverage",
    "cpu": "nfCpuUsage",
    "memory": "nfMemoryUsage",
    "storage": "nfStorageUsage",
}
_STATUSES = {
    "REGISTERED": "statusRegistered",
    "UNDISCOVERABLE": "statusUndiscoverable",
    "UNREGISTERED": "statusUnregistered",
    "SUSPENDED": "statusUnregistered",  # the third status in TS 23.288, where TS 29.520 has this
}
_THRESHOLDS = {name: name for name in _MEANS.values()} | {"nfLoadLevelAverage": "nfLoadLevel"}
_STATUS_STEP = 5 * MINUTE  # how finely past statuses are sampled for the forecaster


def check(conditions: Conditions) -> None:
    conditions.target("supis", "anyUe")
    conditions.threshold("nfLoadLvlThds")
    question = conditions.question
    if question.filters.nfInstanceIds and question.filters.nfSetIds:
        raise conditions.incorrect("nfSetIds", "must not come with nfInstanceIds", optional=True)
    for index, level in enumerate(
        (question.subscription and question.subscription.nfLoadLvlThds) or ()
    ):
        if all(getattr(level, name) is UNSET for name in _THRESHOLDS.values()):
            reason = f"must have one of {', '.join(_THRESHOLDS.values())}"
            raise conditions.incorrect(f"nfLoadLvlThds/{index}", reason)


def compute(study: Study) -> list[Object]:
    instances = {each.lower() for each in study.filters.nfInstanceIds or ()}
    if study.question.names_ues:
        since = -1 if study.window.future else 0
        fixes = (fix for some in study.fixes.values() for fix in some[since:])
        serving = {fix.serving_nf for fix in fixes if fix.serving_nf}
        instances = instances & serving if instances else serving
        if not instances:
            return []
    series: dict[tuple[str, Slice | None], dict[str, list[Row]]] = {}
    for column in (*_MEANS, "status"):
        rows = study.rows(
            "nf-load",
            f"time, {column}, nfType, nfSetId, nfInstanceId, sst, sd",
            column,
            nfInstanceId=instances,
            nfSetId=study.filters.nfSetIds,
            nfType=study.filters.nfTypes,
        )
        admitted = (row for row in rows if study.slices.admit(*row[5:]))
        for key, some in grouped(admitted, lambda r: (r[4], study.slices.asked(*r[5:]))).items():
            series.setdefault(key, {})[column] = some
    results = [_result(study, *key, columns) for key, columns in series.items()]
    return sorted(results, key=lambda r: (-r.get("nfLoadLevelAverage", -1), r["nfInstanceId"]))


def _result(
    study: Study, instance: str, found: Slice | None, columns: dict[str, list[Row]]
) -> Object:
    about = {"nfInstanceId": instance, "snssai": found and found.snssai()}
    means = {
        attribute: study.estimate(
            [row[:2] for row in columns[column]], of={"figure": attribute} | about
        )
        for column, attribute in _MEANS.items()
        if column in columns
    }
    figures = {attribute: whole(estimate.value) for attribute, estimate in means.items()}
    if "load" in columns:
        peak = study.estimate_of(
            lambda rows: max(row[1] for row in rows),
            columns["load"],
            of={"figure": "nfLoadLevelpeak"} | about,
        )
        figures["nfLoadLevelpeak"] = max(whole(peak.value), figures["nfLoadLevelAverage"])
    statuses = _statuses(study, about, columns.get("status", []))
    newest_first = sorted((rows[-1] for rows in columns.values()), key=lambda row: -row[0])
    return document(
        nfType=newest_first[0][2],
        nfInstanceId=instance,
        nfSetId=next((row[3] for row in newest_first if row[3]), None),
        nfStatus=shares({name: share.value for name, share in statuses.items()}) or None,
        **figures,
        snssai=found and found.snssai(),
        confidence=confidence(*(means or statuses).values()),
    )


def _statuses(study: Study, about: Object, rows: list[Row]) -> dict[str, Estimate]:
    """How much of the time each status holds, counted from when the first is known."""
    start, end = study.past.start, study.past.end
    changes = [(max(row[0], start), _STATUSES[row[1]]) for row in rows]
    # Only an instance that reports a status has the one from before the window looked up: for
    # any other, that search would read its whole history.
    if rows and not study.past.latest:
        known = {"nfInstanceId": about["nfInstanceId"], "status": list(_STATUSES)}
        if earlier := observations.latest(study.db, "nf-load", "status", start, **known):
            changes.insert(0, (start, _STATUSES[earlier[0]]))
    if not changes:
        return {}
    times = [time for time, _ in changes]
    if study.window.future:
        grid = range(end, times[0] - 1, -_STATUS_STEP)
        held = [(time, changes[bisect.bisect_right(times, time) - 1][1]) for time in grid]
        predicted = {
            name: study.estimate(
                [(time, 100 * (status == name)) for time, status in held],
                of={"figure": name} | about,
            )
            for name in dict.fromkeys(status for _, status in held)
        }
        if any(share.value for share in predicted.values()):
            return predicted
        return {changes[-1][1]: Estimate(100, 0)}
    lengths: Counter[str] = Counter()
    for (time, status), until in zip(changes, [*times[1:], study.past.stop], strict=True):
        lengths[status] += until - time
    return {status: Estimate(length) for status, length in lengths.items()}


def gauges(question: Question, result: Object) -> Iterator[Gauge]:
    found = slice_in(result["snssai"]) if "snssai" in result else None
    for level in (question.subscription and question.subscription.nfLoadLvlThds) or ():
        for attribute, name in _THRESHOLDS.items():
            if attribute in result and (threshold := getattr(level, name)) is not UNSET:
                subject = (result["nfInstanceId"].lower(), found, attribute)
                yield Gauge(subject, result[attribute], threshold)


ANALYTIC = Analytic(
    event="NF_LOAD",
    feature="NfLoad",
    attribute="nfLoadLevelInfos",
    kinds=lambda question: ["nf-load"],
    check=check,
    compute=compute,
    gauges=gauges,
)
