"""The reports for loaded rows of performance, WLANs, sessions' timers and redundancy."""

import ipaddress
from collections.abc import Mapping
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics.bit_rates import format_bit_rate
from nfsim.nf.nwdaf.analytics.figures import document, whole
from nfsim.nf.nwdaf.collection.directory import cell_area
from nfsim.nf.nwdaf.observations.kinds.dn_performance import PLACE

_Columns = Mapping[str, Any]


def performance(row: _Columns) -> Object:
    data = document(
        pdb=max(whole(row["delay"]), 1) if "delay" in row else None,
        plr=whole(10 * row["loss"]) if "loss" in row else None,
        thrputDl=format_bit_rate(row["rate"]) if "rate" in row else None,
    )
    place = [row.get(name, row.get(own)) for name, own in PLACE.items()]
    info = document(
        appId=row["appId"],
        perfData=data,
        timeStamp=format_time(row["time"]),
        appLocs=[row["dnai"]] if "dnai" in row else None,
        asAddr=_address(row["appServerAddr"]) if "appServerAddr" in row else None,
        ueLoc={"nwAreaInfo": cell_area(*place)} if all(place) else None,
    )
    return {"perfDataInfos": [info]}


def _address(text: str) -> Object:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return {"fqdn": text}
    return {"ipAddr": {f"ipv{address.version}Addr": str(address)}}


def wlan(row: _Columns) -> Object | None:
    """An SMF reports only when a session starts or ends."""
    if "connected" not in row:
        return None
    change = {"startWlan" if row["connected"] else "endWlan": format_time(row["time"])}
    return document(supi=row.get("supi"), ssId=row["ssid"], bssId=row.get("bssid")) | change


def congestion(row: _Columns) -> Object:
    time = format_time(row["time"])
    rejection = {
        "smNasType": "PDU Session Establishment Reject",
        "timeStamp": time,
        "backoffTimer": whole(row["backoff"]),
        "appliedSmccType": "SNSSAI_CC" if "sst" in row else "DNN_CC",
    }
    return _session(row) | {
        "timeWindow": {"startTime": time, "stopTime": time},
        "smNasFromUe": {"smNasType": "PDU Session Establishment Request", "timeStamp": time},
        "smNasFromSmf": rejection,
    }


def redundancy(row: _Columns) -> Object:
    return _session(row) | {"upRedTrans": bool(row["redundant"])}


def inactivity(row: _Columns) -> Object:
    info = {"pduSessId": row["pduSessId"], "sessInfo": {"sessInactiveTimer": whole(row["timer"])}}
    return _session(row) | {"pduSessInfos": [info]}


def _session(row: _Columns) -> Object:
    snssai = document(sst=row.get("sst"), sd=row.get("sd"))
    return document(supi=row["supi"], dnn=row.get("dnn"), snssai=snssai or None)
