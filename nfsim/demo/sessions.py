"""The flows of a fixed router, as a UPF would measure them: with their session and their server.

The UEs' own reports have no DNN or slice, which PDU session traffic needs.
"""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.demo.network import Network, timestamp

DNN = "generated-enterprise"
APPLICATION = "generated-backup"

_PERIOD = 240  # seconds, so that the default window always has a flow
_SERVERS = ((APPLICATION, "backup.example.com", 10), ("generated-updates", "cdn.example.net", 11))


def flows(network: Network, start: int, stop: int) -> Iterator[Object]:
    supi = f"imsi-{network.plmn['mcc']}{network.plmn['mnc']}".ljust(20, "9")
    for time in range(-(-start // _PERIOD) * _PERIOD, stop, _PERIOD):
        application, domain, host = _SERVERS[time // _PERIOD % len(_SERVERS)]
        yield {
            "time": timestamp(time),
            "supi": supi,
            "duration": 4,
            "ulVol": 500_000,
            "dlVol": 20_000,
            "dnn": DNN,
            "sst": 1,
            "appId": application,
            "protocol": 6,
            "remoteAddr": f"198.51.100.{host}",
            "remotePort": 443,
            "domainName": domain,
        }
