"""User data congestion (TS 23.288 6.8): the mean use of radio resources in an area."""

from collections.abc import Iterator

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.figures import document, grouped, whole
from nfsim.nf.nwdaf.analytics.scope import slice_in
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question


def check(conditions: Conditions) -> None:
    conditions.target("supis", "gpsis", "anyUe")
    conditions.area_for_any_ue()
    subscription = conditions.question.subscription
    for index, level in enumerate((subscription and subscription.congThresholds) or ()):
        if level.congLevel is UNSET:
            raise conditions.missing(f"congThresholds/{index}/congLevel")


def compute(study: Study) -> list[Object]:
    rows = study.in_visited_cells(study.cell_rows("prbUsage"))
    period = {
        "startTime": format_time(study.window.start),
        "stopTime": format_time(study.window.end),
    }
    results = []
    for (found,), some in grouped(rows, lambda row: (row.slice,)).items():
        label = {"figure": "congLevel", "snssai": found and found.snssai()}
        usage = study.estimate([(row.time, row.values[0]) for row in some], of=label)
        results.append(
            document(
                networkArea=study.area_document([row.cell for row in some]),
                congestionInfo=document(
                    congType="USER_PLANE",
                    timeIntev=period,
                    nsi={"congLevel": whole(usage.value)},
                    confidence=usage.confidence,
                ),
                snssai=found and found.snssai(),
            )
        )
    return sorted(results, key=lambda result: -result["congestionInfo"]["nsi"]["congLevel"])


def gauges(question: Question, result: Object) -> Iterator[Gauge]:
    value = result["congestionInfo"]["nsi"].get("congLevel")
    subject = slice_in(result["snssai"]) if "snssai" in result else ()
    for level in (question.subscription and question.subscription.congThresholds) or ():
        if value is not None and level.congLevel is not UNSET:
            yield Gauge(subject, value, level.congLevel)


ANALYTIC = Analytic(
    event="USER_DATA_CONGESTION",
    feature="UserDataCongestion",
    attribute="userDataCongInfos",
    kinds=lambda question: ["cell"],
    check=check,
    compute=compute,
    gauges=gauges,
    on_change=lambda question: not (question.subscription and question.subscription.congThresholds),
)
