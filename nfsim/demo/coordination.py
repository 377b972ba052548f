"""Two consumers that get the UEs' flows through the DCCF, which subscribes at the DCAF once."""

from nfsim.datatypes.base import Object
from nfsim.demo.api import Api

_SUBSCRIPTIONS = "/ndccf-datamanagement/v1/data-subscriptions"
_FLOWS = {
    "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}],
    "eventsRepInfo": {},
    "notifUri": "http://unused.invalid/",  # mandatory, and the DCCF puts its own in its place
    "notifId": "generated",
}
_COUNTING = {"eventId": {"afEvent": "UE_COMM"}, "procInterval": 240}
_CONSUMERS: dict[str, Object] = {
    "generated-flows": {},
    "generated-flow-counts": {"procInstructs": [_COUNTING]},
}
"""By the name of its sink, what each asks for besides."""


async def subscribe(api: Api) -> None:
    """Subscribe each consumer that is not subscribed, if the simulator serves both NFs."""
    if not {"dccf", "mfaf"} <= (await api.control("GET", "/health")).json()["nfs"].keys():
        return
    rows = (await api.control("GET", "/listings/dccf/Data%20subscriptions")).json()["rows"]
    subscribed = {row["dataNotifUri"].rpartition("/")[2] for row in rows}
    for sink, more in _CONSUMERS.items():
        if sink not in subscribed:
            callback = {"dataNotifUri": f"{api.url}/nfsim/v1/sinks/{sink}", "dataNotifCorrId": sink}
            request = {"dataSub": {"afDataSub": _FLOWS}} | callback | more
            await api.call("NEF", "POST", _SUBSCRIPTIONS, json=request)
