"""The performance of applications and WLANs, back-off timers, and redundant transmission.

Only the first two UEs have these rows, and only lately, which keeps the history quick to load.
"""

from collections.abc import Iterable

from nfsim.datatypes.base import Object
from nfsim.demo.network import Activity, Network, timestamp

DNN = "internet"

_UES = 2
_HISTORY = 2 * 3_600  # seconds of each period that is generated


def rows_of(network: Network, activities: Iterable[Activity], stop: int) -> dict[str, list[Object]]:
    """By kind. Only the first UE has redundant transmission."""
    supis = [ue.supi for ue in network.ues[:_UES]]
    kinds = ("dn-performance", "wlan", "sm-congestion", "redundant-transmission")
    rows: dict[str, list[Object]] = {kind: [] for kind in kinds}
    for activity in activities:
        if activity.ue.supi not in supis or activity.end < stop - _HISTORY:
            continue
        about = {"time": timestamp(activity.end), "supi": activity.ue.supi}
        session, poorness = about | {"dnn": DNN}, max(5 - activity.mos, 0)
        transport = _transport(poorness, redundant=activity.ue.supi == supis[0])
        rows["dn-performance"].append(session | _performance(activity, poorness))
        rows["wlan"].append(about | _wlan(activity, poorness))
        rows["sm-congestion"].append(session | {"backoff": round(30 * poorness)})
        rows["redundant-transmission"].append(session | transport)
    return rows


def _performance(activity: Activity, poorness: float) -> Object:
    return {
        "appId": activity.ue.application.id,
        "appServerAddr": activity.ue.application.server,
        "rate": round(8 * activity.downlink / max(activity.end - activity.start, 1)),
        "delay": round(15 + 20 * poorness, 1),
        "loss": round(poorness**2 / 4, 2),
    }


def _wlan(activity: Activity, poorness: float) -> Object:
    return {
        "ssid": f"wlan-{activity.cell.name}",
        "rssi": round(-50 - 10 * poorness),
        "rtt": round(5 + 10 * poorness),
        "ulVol": activity.uplink,
        "dlVol": activity.downlink,
    }


def _transport(poorness: float, redundant: bool) -> Object:
    """With two paths, a packet is lost only if both lose it, and the quicker one counts."""
    delay, loss = round(2 + poorness * (1 if redundant else 3), 1), poorness / 2
    loss = round(loss * loss / 100 if redundant else loss, 3)
    return {
        "redundant": redundant,
        "ulDelay": delay,
        "dlDelay": delay,
        "ulLoss": loss,
        "dlLoss": loss,
    }
