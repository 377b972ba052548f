"""Subsets and granularity, in requests and subscriptions."""

from tests.attributes.nwdaf_filters import by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import SETTINGS, A, B, C, row, tais
from tests.support.nwdaf_layer import CpuNwdaf

_SETTINGS = SETTINGS | {"nf": [CpuNwdaf]}
requests = Experiments("nnwdaf-analyticsinfo", **_SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **_SETTINGS)


def _shapes(name, *trials):
    """Each trial has the means that come."""

    def add(service, how, holder):
        async def run(sim, value):
            rows = [row(-200, A, cpu=10), row(-100, B, cpu=20), row(-50, C, cpu=60)]
            await sim.nwdaf.observe("cell", rows)
            answer = await how(sim, "NF_CPU", networkArea=tais(A, C), **{name: value})
            return [each.get("nfCpuUsage") for each in answer["nfLoadLevelInfos"]]

        service.add(f"{holder}.{name}", *trials)(run)

    add(requests, by_request, "EventFilter")
    add(subscriptions, by_subscription, "EventSubscription")


_shapes("listOfAnaSubsets", (["MEAN"], [30]), (["PEAK"], [None]))
_shapes("temporalGranSize", (300, [30]), (150, [10, 40]))
_shapes("spatialGranSizeTa", (2, [30]), (1, [15, 60]))
_shapes("spatialGranSizeCell", (3, [30]), (1, [10, 20, 60]))
