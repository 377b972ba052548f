"""accuracy, accPerSubset and histAnaTimePeriod, in requests and subscriptions."""

from tests.attributes.nwdaf_filters import by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import ANY_UE, HOUR, SETTINGS, at, row
from tests.support.nwdaf_enena import observe_uneven_load

requests = Experiments("nnwdaf-analyticsinfo", **SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **SETTINGS)


def _period(start, stop):
    return {"startTime": at(start), "stopTime": at(stop)}


def _add(service, how):
    @service.add("EventReportingRequirement.accPerSubset", (["LOW"], True), (["HIGHEST"], False))
    async def has_confidence(sim, value):
        await observe_uneven_load(sim)
        asked = {"extraReportReq": {"offsetPeriod": HOUR, "accPerSubset": value}}
        answer = await how(sim, "NF_LOAD", tgtUe=ANY_UE, listOfAnaSubsets=["NF_LOAD"], **asked)
        return answer["nfLoadLevelInfos"][0]["confidence"] > 0

    @service.add("EventReportingRequirement.accuracy", ("MEDIUM", True), ("HIGHEST", False))
    async def has_confidence_in_general(sim, value):
        await observe_uneven_load(sim)
        asked = {"offsetPeriod": HOUR, "accuracy": value}
        answer = await how(sim, "NF_LOAD", tgtUe=ANY_UE, extraReportReq=asked)
        return answer["nfLoadLevelInfos"][0]["confidence"] > 0

    @service.add(
        "EventReportingRequirement.histAnaTimePeriod TimeWindow.startTime TimeWindow.stopTime",
        (_period(-900, -400), at(-600)),
        (_period(-500, -400), at(-500)),
        (_period(-900, -700), at(-700)),
    )
    async def generated(sim, value):
        await sim.nwdaf.observe("slice-load", [row(-1000, sst=1, load=5)])
        asked = {"startTs": at(-600), "endTs": at(-300), "histAnaTimePeriod": value}
        answer = await how(sim, "SLICE_LOAD_LEVEL", anySlice=True, extraReportReq=asked)
        return answer["timeStampGen"]


_add(requests, by_request)
_add(subscriptions, by_subscription)
