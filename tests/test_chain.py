"""A UE's report on its way: UE → DCAF → NWDAF → ADRF → a retrieval subscriber.

The ADRF stores two things from the NWDAF: the traffic reports that it collects, and its
service experience analytics for the UE. A subscriber at the ADRF gets both.
"""

import itertools
import json

import pytest

from nfsim import Simulator
from nfsim.client import Client
from nfsim.ue import DataCollectionClient
from tests.support.collection import APP, GPSI1, TABLES, eventually, score, seeded, states, traffic
from tests.support.nwdaf import HOUR, NOW, UE1, at
from tests.support.peer import Peer
from tests.support.process import nfsim

NFS = ("dcaf", "nwdaf", "adrf")
ADRF = "/nadrf-datamanagement/v1"
UNUSED = "http://consumer.invalid/"

SETTINGS = {
    "clock": "manual",
    "clock_start": at(0),
    "delivery": {"first_wait": 0.05, "longest_wait": 0.2, "attempts": 150},
    "dcaf": {"seed": [seeded("UE_COMM", "NWDAF"), seeded("SVC_EXPERIENCE", "NWDAF")]},
    "nwdaf": TABLES,
}
TRAFFIC = {
    "afDataSub": {
        "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"gpsis": [GPSI1], "appIds": [APP]}}],
        "eventsRepInfo": {},
        "notifUri": UNUSED,
        "notifId": "unused",
    }
}
# The UE reports under its GPSI, so this finds it only through the NWDAF's `subscribers`.
EXPERIENCE = {
    "eventSubscriptions": [
        {
            "event": "SERVICE_EXPERIENCE",
            "tgtUe": {"supis": [UE1]},
            "anySlice": True,
            "notificationMethod": "THRESHOLD",
        }
    ],
    "notificationURI": UNUSED,
}


class Chain:
    """The three NFs as their users see them, wherever they run."""

    def __init__(self, client, subscriber):
        self.client = client
        self.subscriber = subscriber
        self.urls = {}
        self.secured = False

    async def credentials(self, nf):
        if not self.secured:
            return {}
        issued = await self.client.post(f"{self.urls[nf]}/nfsim/v1/token", json={"nf": nf})
        return {"authorization": f"Bearer {issued.json()['access_token']}"}

    async def ask_adrf(self, resource, body):
        url = f"{self.urls['adrf']}{ADRF}/{resource}"
        if self.secured:
            assert (await self.client.post(url, json=body)).status == 401
        response = await self.client.post(url, json=body, headers=await self.credentials("adrf"))
        assert response.ok, response.text

    async def subscribe(self):
        health = await self.client.get(f"{self.urls['nwdaf']}/nfsim/v1/health")
        target = {"targetNfId": health.json()["nfs"]["nwdaf"]["nfInstanceId"]}
        period = {"startTime": at(-HOUR), "stopTime": at(HOUR)}
        for wanted in ({"dataSub": TRAFFIC}, {"anaSub": EXPERIENCE}):
            await self.ask_adrf("request-storage-sub", wanted | target)
            own = {"notificationURI": self.subscriber.url, "notifCorrId": "c", "timePeriod": period}
            await self.ask_adrf("data-retrieval-subscriptions", wanted | own)
        await self.joined()

    async def joined(self):
        """Waits until the subscriptions between the NFs are in place."""

        async def storing():
            url = f"{self.urls['adrf']}/nfsim/v1/listings/adrf/Storage%20subscriptions"
            return [row["state"] for row in (await self.client.get(url)).json()["rows"]]

        async with Client(self.urls["nwdaf"]) as nwdaf:
            await eventually(lambda: states(nwdaf), ["active"])
        await eventually(storing, ["active", "active"])

    async def report(self, start, up, down, mos):
        headers = await self.credentials("dcaf")
        ue = DataCollectionClient(self.urls["dcaf"], gpsi=GPSI1, clock=lambda: NOW, headers=headers)
        async with ue:
            await ue.register_ue_application(APP, "asp", consent=True)
            assert await ue.report_ue_data("COMMUNICATION", traffic(start, up, down))
            assert await ue.report_ue_data("SERVICE_EXPERIENCE", score(start, mos))
            await ue.deregister_ue_application()

    async def far_end(self):
        """The traffic that has reached the subscriber, and each new value of the mean score."""
        # A notification may be sent twice, under one key, around a crash.
        keyed = {
            request.headers["3gpp-sbi-request-info"].partition(";")[0]: request.json()
            for request in self.subscriber.requests
        }
        flows = [
            (info["gpsi"], comm["startTime"], comm["endTime"], comm["ulVol"], comm["dlVol"])
            for body in keyed.values()
            for notification in body.get("dataNotif", {}).get("afEventNotifs", ())
            for event in notification["eventNotifs"]
            for info in event["ueCommInfos"]
            for comm in info["comms"]
        ]
        means = (
            (result["appId"], result["svcExprc"]["mos"])
            for body in keyed.values()
            for notification in body.get("anaNotifications", ())
            for event in notification["eventNotifications"]
            for result in event.get("svcExps", ())
        )
        return flows, [mean for mean, _ in itertools.groupby(means)]

    async def first_half(self):
        await self.subscribe()
        await self.report(-120, up=1_000, down=50_000, mos=4.5)
        await eventually(self.far_end, ([FIRST], [(APP, 4.5)]))

    async def second_report(self):
        await self.report(-60, up=300, down=7_000, mos=2.5)

    async def check_the_end(self):
        # Had either score counted twice, the mean would be 3.83 or 3.17.
        await eventually(self.far_end, ([FIRST, SECOND], [(APP, 4.5), (APP, 3.5)]))


FIRST = (GPSI1, at(-120), at(-110), 1_000, 50_000)
SECOND = (GPSI1, at(-60), at(-50), 300, 7_000)


@pytest.fixture
async def chain():
    async with Client() as client, Peer() as subscriber:
        yield Chain(client, subscriber)


class Lab:
    """An NRF and the three NFs, each a process with a store of its own."""

    def __init__(self, spawn, folder, chain):
        self._spawn = spawn
        self._folder = folder
        self._chain = chain
        self._processes = {}
        self.common = {key: SETTINGS[key] for key in ("clock", "clock_start", "delivery")}

    def _launch(self, nf, port):
        own = {
            "dcaf": {"dcaf": SETTINGS["dcaf"]},
            "nwdaf": {"nwdaf": TABLES | {"sources": [{"type": "af"}], "source_check": 0.1}},
        }
        config = self._folder / f"{nf}.yaml"
        config.write_text(json.dumps(self.common | own.get(nf, {})))
        flags = ("--nf", nf, "--config", config, "--db", f"{nf}.db", "--port", port)
        self._processes[nf] = self._spawn("run", *flags, wait=False)

    def start(self, *nfs, port=0):
        for nf in nfs:
            self._launch(nf, port)
        for nf in nfs:
            self._processes[nf].wait_until_ready()
            self._chain.urls[nf] = self._processes[nf].url

    def start_all(self):
        self.start("nrf")
        self.common["nrf"] = {"uri": self._chain.urls["nrf"]}
        self.start(*NFS)

    def kill(self, nf):
        self._processes[nf].kill()

    def restart_on_its_port(self, nf):
        self.start(nf, port=self._processes[nf].port)

    def restart_on_a_new_port(self, nf):
        old = self._chain.urls[nf]
        self.start(nf)
        while self._chain.urls[nf] == old:
            self.kill(nf)
            self.start(nf)


@pytest.fixture
def lab(spawn, tmp_path, chain):
    return Lab(spawn, tmp_path, chain)


@pytest.mark.parametrize("secured", [False, True], ids=["open", "oauth2"])
async def test_in_one_process(chain, secured):
    async with Simulator(**SETTINGS, oauth2={"enabled": secured}) as sim:
        chain.urls, chain.secured = dict.fromkeys(NFS, sim.url), secured
        await chain.first_half()
        await chain.second_report()
        await sim.clock.advance(0)
        assert await chain.far_end() == ([FIRST, SECOND], [(APP, 4.5), (APP, 3.5)])


@pytest.mark.parametrize("secured", [False, True], ids=["open", "oauth2"])
async def test_in_separate_processes_that_meet_through_the_nrf(chain, lab, tmp_path, secured):
    if secured:
        assert nfsim("certs", tmp_path / "certs").returncode == 0
        lab.common["oauth2"] = {"enabled": True, "private_key": "certs/client.key"}
        chain.secured = True
    lab.start_all()
    await chain.first_half()
    await chain.second_report()
    await chain.check_the_end()


@pytest.mark.parametrize("victim", NFS)
async def test_with_one_process_killed_and_restarted_midway(chain, lab, victim):
    lab.start_all()
    await chain.first_half()
    lab.kill(victim)
    if victim == "nwdaf":  # the DCAF keeps a report for an NWDAF that is away
        await chain.second_report()
    lab.restart_on_a_new_port(victim)
    await chain.joined()
    if victim != "nwdaf":
        await chain.second_report()
    await chain.check_the_end()


async def test_a_report_waits_for_an_adrf_that_is_down(chain, lab):
    lab.start_all()
    await chain.first_half()
    lab.kill("adrf")
    await chain.second_report()
    lab.restart_on_its_port("adrf")
    await chain.check_the_end()
