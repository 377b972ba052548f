"""Stands in for an AMF that keeps each UE's context and timers in the UDSF."""

from nfsim.client import Record
from nfsim.demo.api import Api
from nfsim.demo.network import Activity, Network, timestamp

_STORAGE = "generated/amf"
_INACTIVITY = 60  # fires before the UE's next activity
_T3512 = 3_240  # the default of TS 24.501 10.2. Each activity restarts it before it fires
_CONTEXT_LIFE = 3_600


async def store(api: Api, network: Network, activity: Activity, now: int) -> None:
    supi, cell = activity.ue.supi, activity.cell
    tags = {"origin": ["generated"], "supi": [supi], "cell": [cell.name]}
    context = {
        "supi": supi,
        "tai": {"plmnId": network.plmn, "tac": cell.tac},
        "ncgi": {"plmnId": network.plmn, "nrCellId": cell.id},
        "lastActive": timestamp(activity.end),
    }
    record = Record({"tags": tags, "ttl": timestamp(now + _CONTEXT_LIFE)}, {"context": context})
    await api.call("AMF", "PUT", f"/nudsf-dr/v1/{_STORAGE}/records/{supi}", record=record)
    for name, seconds in (("inactivity", _INACTIVITY), ("t3512", _T3512)):
        timer = {
            "expires": timestamp(now + seconds),
            "metaTags": tags,
            "callbackReference": f"{api.url}/nfsim/v1/sinks/generated-amf",
        }
        path = f"/nudsf-timer/v1/{_STORAGE}/timers/{name}-{supi}"
        await api.call(
            "AMF", "PUT", path, json=timer, allow=403
        )  # 403 if the clock has just jumped
