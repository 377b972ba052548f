"""The UEs' applications, which report to the DCAF through `nfsim.ue`."""

import asyncio
import ssl
from collections.abc import Callable
from datetime import datetime

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, to_datetime
from nfsim.demo.network import Activity, Network, gpsi_of, timestamp
from nfsim.demo.positions import true_point
from nfsim.ue import DataCollectionClient, State

_DOMAINS = ("LOCATION", "COMMUNICATION", "SERVICE_EXPERIENCE")
_BUFFER = 300  # records that a UE keeps while the DCAF fails


def _records(network: Network, activity: Activity) -> list[Object]:
    """Build one record for each of `_DOMAINS`."""
    cell, interval = (
        activity.cell,
        {"startTime": timestamp(activity.start), "stopTime": timestamp(activity.end)},
    )
    location = {
        "locationEstimate": {"shape": "POINT", "point": true_point(activity, activity.start)},
        "ncgi": {"plmnId": network.plmn, "nrCellId": cell.id},
    }
    experience = {
        "serviceExperience": {"mos": activity.mos, "lowerRange": 1, "upperRange": 5},
        "timeInterval": interval,
        "remoteEndpoint": {"ipAddr": {"ipv4Addr": activity.ue.application.server}},
    }
    return [
        {"location": location},
        {
            "timeInterval": interval,
            "uplinkVolume": activity.uplink,
            "downlinkVolume": activity.downlink,
        },
        {"serviceExperienceInfos": [experience]},
    ]


class UeApplications:
    """One client for each UE. They take their time from the activity, to suit a manual clock."""

    def __init__(self, network: Network, url: str, tls: Callable[[], ssl.SSLContext]) -> None:
        self._network = network
        self._url = url
        self._tls = tls
        self._time = 0
        self._clients: dict[str, DataCollectionClient] = {}

    def _clock(self) -> datetime:
        return to_datetime(self._time * SECOND)

    def _client(self, supi: str) -> DataCollectionClient:
        if supi not in self._clients:
            self._clients[supi] = DataCollectionClient(
                self._url,
                gpsi=gpsi_of(supi),
                clock=self._clock,
                headers={"user-agent": "UE-generated"},
                tls=self._tls,
                buffer=_BUFFER,
            )
        return self._clients[supi]

    async def report(self, activity: Activity) -> None:
        client, self._time = self._client(activity.ue.supi), activity.start
        if client.state is State.IDLE:
            await client.register_ue_application(
                activity.ue.application.id, "generated", consent=True, domains=_DOMAINS
            )
        for domain, record in zip(_DOMAINS, _records(self._network, activity), strict=True):
            await client.report_ue_data(domain, record)
        self._time = activity.end
        await client.poll()

    async def close(self) -> None:
        """Deregister all UEs. Each registers again at its next activity."""
        await asyncio.gather(*(client.close() for client in self._clients.values()))
        self._clients.clear()
