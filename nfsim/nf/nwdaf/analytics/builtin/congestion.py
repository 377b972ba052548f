"""User data congestion (TS 23.288 6.8): the mean use of radio resources in an area."""

from collections.abc import Iterator

from msgspec import UNSET

from nfsim.analytics import Analytic, Comparison, Conditions, Dataset, Feature, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics.cell_samples import cell_samples, estimate_over_cells
from nfsim.nf.nwdaf.analytics.cells import result_area
from nfsim.nf.nwdaf.analytics.figures import document, whole
from nfsim.nf.nwdaf.analytics.slices import slice_in


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("tgtUe", "networkArea", "snssais", "congThresholds")
    conditions.require_target("supis", "gpsis", "anyUe")
    conditions.require_area_for_any_ue()
    subscription = conditions.question.subscription
    for index, level in enumerate((subscription and subscription.congThresholds) or ()):
        if level.congLevel is UNSET:
            raise conditions.missing(f"congThresholds/{index}/congLevel")
        for name in ("nfLoadLevel", "nfCpuUsage", "nfMemoryUsage", "nfStorageUsage"):
            if getattr(level, name) is not UNSET:
                conditions.ignore(f"congThresholds/{index}/{name}", "applies only to NF load")


def compute(dataset: Dataset) -> list[Object]:
    period = {
        "startTime": format_time(dataset.window.start),
        "stopTime": format_time(dataset.window.end),
    }
    results = []
    for found, cells in cell_samples(dataset, "prbUsage", visited=True).items():
        label = {"figure": "congLevel", "snssai": found and found.snssai()}
        usage = estimate_over_cells(dataset, cells, label=label, visited=True)
        results.append(
            document(
                networkArea=result_area(dataset, cells),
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


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    value = result["congestionInfo"]["nsi"].get("congLevel")
    subject = slice_in(result["snssai"]) if "snssai" in result else ()
    for level in (question.subscription and question.subscription.congThresholds) or ():
        if value is not None and level.congLevel is not UNSET:
            yield Comparison(subject, value, level.congLevel)


ANALYTIC = Analytic(
    event="USER_DATA_CONGESTION",
    feature=Feature("UserDataCongestion", subscription=6, request=7),
    attribute="userDataCongInfos",
    extensions={"tgtUe/gpsis": Feature("UserDataCongestionExt", subscription=12, request=11)},
    kinds=["cell"],
    check=check,
    compute=compute,
    compare=compare,
    time_dependent=lambda window: ["timeIntev"],
    reports_changes=lambda question: (
        not (question.subscription and question.subscription.congThresholds)
    ),
)
