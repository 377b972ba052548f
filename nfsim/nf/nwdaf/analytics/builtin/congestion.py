"""User data congestion (TS 23.288 6.8): the mean use of radio resources in an area."""

from collections.abc import Iterator
from functools import partial

from msgspec import UNSET

from nfsim.analytics import Analytic, Comparison, Conditions, Dataset, Ordering, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.analytics.cell_samples import cell_samples, estimate_over_cells
from nfsim.nf.nwdaf.analytics.cells import result_area
from nfsim.nf.nwdaf.analytics.extensions import top_applications
from nfsim.nf.nwdaf.analytics.extensions.top_applications import LISTS, TopApplications
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import document, time_window, whole
from nfsim.nf.nwdaf.analytics.parts import in_parts
from nfsim.nf.nwdaf.analytics.slices import slice_in

_EXT, _EXT2 = FEATURES["UserDataCongestionExt"], FEATURES["UserDataCongestionExt2_eNA"]
_LATER = {
    **dict.fromkeys(("maxTopAppUlNbr", "maxTopAppDlNbr"), _EXT),
    **dict.fromkeys(("temporalGranSize", "userDataConReqs", "userDataConOrderCri"), _EXT2),
}
_CRITERIA = {
    "APPLICABLE_TIME_WINDOW": lambda r: parse_time(r["congestionInfo"]["timeIntev"]["startTime"]),
    "NETWORK_STATUS_INDICATION": lambda r: r["congestionInfo"]["nsi"]["congLevel"],
}


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("tgtUe", "networkArea", "snssais", "congThresholds", *_LATER)
    top_applications.check(conditions)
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
    return in_parts(dataset, partial(_of_slot, TopApplications(dataset.question)))


def _of_slot(top: TopApplications, dataset: Dataset) -> list[Object]:
    results = []
    for found, cells in cell_samples(dataset, "prbUsage", visited=True).items():
        label = {"figure": "congLevel", "snssai": found and found.snssai()}
        usage = estimate_over_cells(dataset, cells, label=label, visited=True)
        area = result_area(dataset, cells)
        results.append(
            document(
                networkArea=area,
                congestionInfo=document(
                    congType="USER_PLANE",
                    timeIntev=time_window(dataset.window),
                    nsi={"congLevel": whole(usage.value)},
                    confidence=usage.confidence,
                    **top.of(dataset, area, found),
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
    feature=FEATURES["UserDataCongestion"],
    attribute="userDataCongInfos",
    extensions={"tgtUe/gpsis": _EXT},
    question_features=_LATER,
    result_features={f"congestionInfo/{name}": _EXT for name in LISTS},
    subsets={subset: [f"congestionInfo/{name}"] for name, (subset, _, _) in LISTS.items()},
    orderings=[
        Ordering("userDataConReqs/orderCriterion", "userDataConReqs/orderDirection", _CRITERIA),
        Ordering("userDataConOrderCri", "matchingDir", _CRITERIA),
    ],
    kinds=["cell"],
    check=check,
    compute=compute,
    compare=compare,
    time_dependent=lambda window: ["timeIntev"],
    reports_changes=lambda question: (
        not (question.subscription and question.subscription.congThresholds)
    ),
)
