"""The NFs that carry a UE's report to a subscriber at the ADRF, in one process or in several."""

import itertools
import json
from urllib.parse import quote

from nfsim.client import Client
from nfsim.ue import DataCollectionClient
from tests.support.collection import APP, GPSI1, TABLES, eventually, score, seeded, states, traffic
from tests.support.nwdaf import HOUR, NOW, UE1, at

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
    """The NFs as their users see them, wherever they run. The ADRF collects from `target`."""

    def __init__(self, client, subscriber, target="nwdaf"):
        self.target = target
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
        health = await self.client.get(f"{self.urls[self.target]}/nfsim/v1/health")
        target = {"targetNfId": health.json()["nfs"][self.target]["nfInstanceId"]}
        period = {"startTime": at(-HOUR), "stopTime": at(HOUR)}
        for wanted in ({"dataSub": TRAFFIC}, {"anaSub": EXPERIENCE}):
            await self.ask_adrf("request-storage-sub", wanted | target)
            own = {"notificationURI": self.subscriber.url, "notifCorrId": "c", "timePeriod": period}
            await self.ask_adrf("data-retrieval-subscriptions", wanted | own)
        await self.joined()

    async def listing(self, nf, name):
        url = f"{self.urls[nf]}/nfsim/v1/listings/{nf}/{quote(name)}"
        return (await self.client.get(url)).json()["rows"]

    async def joined(self):
        """Waits until the subscriptions between the NFs are in place."""

        async def storing():
            return [row["state"] for row in await self.listing("adrf", "Storage subscriptions")]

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


class Lab:
    """An NRF and the other NFs, each a process with a store of its own."""

    def __init__(self, spawn, folder, chain, sections):
        self._sections = sections
        self._spawn = spawn
        self._folder = folder
        self._chain = chain
        self._processes = {}
        self.common = {key: SETTINGS[key] for key in ("clock", "clock_start", "delivery")}

    def _launch(self, nf, port):
        own = {nf: self._sections[nf]} if nf in self._sections else {}
        config = self._folder / f"{nf}.yaml"
        config.write_text(json.dumps(self.common | own))
        flags = ("--nf", nf, "--config", config, "--db", f"{nf}.db", "--port", port)
        self._processes[nf] = self._spawn("run", *flags, wait=False)

    def start(self, *nfs, port=0):
        for nf in nfs:
            self._launch(nf, port)
        for nf in nfs:
            self._processes[nf].wait_until_ready()
            self._chain.urls[nf] = self._processes[nf].url

    def start_all(self, nfs=NFS):
        self.start("nrf")
        self.common["nrf"] = {"uri": self._chain.urls["nrf"]}
        self.start(*nfs)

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
