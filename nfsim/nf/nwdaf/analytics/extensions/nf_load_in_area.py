"""NfLoadExt: the load of the NF instances that serve an area of interest."""

from nfsim.analytics import Dataset
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.dataset import for_question
from nfsim.nf.nwdaf.analytics.extensions.unsampled import unsampled
from nfsim.nf.nwdaf.analytics.figures import mean, whole


def in_area(dataset: Dataset, results: list[Object]) -> list[Object]:
    """Leave out the instances that serve target UEs only elsewhere, and add the AMFs' mean load.

    Only locations say where an instance serves, so one that none names is kept.
    """
    since = -1 if dataset.window.future else 0
    located = for_question(dataset, unsampled(dataset.question)).locations
    locations = [each for own in located.values() for each in own[since:]]
    inside = {each.serving_nf for each in locations if dataset.in_area(each.cell)}
    elsewhere = {each.serving_nf for each in locations} - inside
    amfs = [
        result
        for result in results
        if result["nfType"] == "AMF"
        and result["nfInstanceId"] in inside
        and "nfLoadLevelAverage" in result
    ]
    loads: dict[str, list[float]] = {}
    for result in amfs:
        loads.setdefault(str(result.get("snssai")), []).append(result["nfLoadLevelAverage"])
    means = {snssai: whole(mean(each)) for snssai, each in loads.items()}
    for result in amfs:
        result["nfLoadAvgInAoi"] = means[str(result.get("snssai"))]
    return [result for result in results if result["nfInstanceId"] not in elsewhere]
