"""An analytic that declares everything that the NWDAF applies centrally."""

from msgspec.structs import replace

from nfsim.analytics import Analytic, Comparison, Feature, Ordering
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics import granularity
from nfsim.nf.nwdaf.analytics.cells import cell_rows
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.plugin import Nwdaf
from tests.support.nwdaf import AMF1

EXTENSION = Feature("CpuExt", subscription=61, request=62)


def _compute(dataset):
    rows = cell_rows(dataset, "cpu")
    area_of = granularity.areas(dataset, (row.cell for row in rows))
    results = []
    for slot, in_slot in granularity.by_slot(dataset, rows, lambda row: row.time):
        for (area,), some in grouped(in_slot, lambda row: (area_of[row.cell],)).items():
            samples = [(row.time, row.values[0]) for row in some]
            figures = {"mean": slot.estimate(samples, label={}).value, "samples": len(some)}
            figures["peak"] = max(value for _, value in samples)
            where = {"area": area.document} if area else {}
            results.append({"start": format_time(slot.window.start), "cpu": figures} | where)
    return results


def _compare(question, result):
    if threshold := question.subscription.loadLevelThreshold:
        yield Comparison((), result["cpu"]["mean"], threshold)


CPU = Analytic(
    event="CPU",
    attribute="cpuInfos",
    feature=Feature("Cpu", subscription=60, request=60),
    kinds=["cell"],
    check=lambda conditions: conditions.ignore_all_but(
        "networkArea", "loadLevelThreshold", "temporalGranSize", *granularity.SPATIAL
    ),
    compute=_compute,
    compare=_compare,
    question_features={"temporalGranSize": EXTENSION},
    result_features={"cpu/peak": EXTENSION},
    subsets={"MEAN": ["cpu/mean"], "PEAK": ["cpu/peak"], "SAMPLES": ["cpu/samples"]},
    orderings=[Ordering("cpuReqs/by", "cpuReqs/order", {"MEAN": "cpu/mean"})],
)


def _as_nf_load(dataset):
    nf = {"nfType": "AMF", "nfInstanceId": AMF1}
    figures = (result["cpu"] for result in _compute(dataset))
    return [nf | {"nfCpuUsage": int(f["mean"]), "nfLoadLevelpeak": int(f["peak"])} for f in figures]


class CpuNwdaf(Nwdaf):
    extra_analytics = [
        CPU,
        replace(  # whose results are those of 3GPP's files
            CPU,
            event="NF_CPU",
            attribute="nfLoadLevelInfos",
            compute=_as_nf_load,
            subsets={"MEAN": ["nfCpuUsage"], "PEAK": ["nfLoadLevelpeak"]},
        ),
        replace(CPU, event="PAST_CPU", has_predictions=False),
        replace(CPU, event="FUTURE_CPU", has_statistics=False),
        replace(CPU, event="NOTIFIED_CPU", by_request=False),
    ]
