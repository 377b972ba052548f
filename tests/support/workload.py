"""Mixed load on all four NFs, in which every write has a number that can be looked for."""

import json
import re

from nfsim import Record
from tests.support import adrf, udsf

CLOCK = {"NFSIM_CLOCK": "manual", "NFSIM_CLOCK_START": adrf.NOW}
APPLICATION = {"externalApplicationId": "app"}
PROVISIONING = "/3gpp-ndcaf_data-reporting-provisioning/v1/sessions"
REPORTING = "/3gpp-ndcaf_data-reporting/v1/sessions"


async def created(client, url, document, **options):
    """The new resource's path."""
    response = await client.post(url, json=document, **options)
    assert response.status == 201, response
    return "/" + response.headers["location"].split("/", 3)[3]


class Udsf:
    name = "udsf"

    async def prepare(self, client, callback):
        body = {"clientId": udsf.CLIENT, "callbackReference": callback}
        assert (await client.put(f"{udsf.SUBSCRIPTIONS}/all", json=body)).status == 201

    def record(self, number):
        return Record(udsf.tagged(number=str(number)), {"a": b"%d" % number * 500, "b": [number]})

    async def write(self, client, number):
        return await client.put(f"{udsf.RECORDS}/{number}", record=self.record(number))

    async def is_stored(self, client, number):
        response = await client.get(f"{udsf.RECORDS}/{number}")
        search = await client.get(
            udsf.RECORDS, params={"filter": udsf.compare("number", str(number))}
        )
        assert (response.status, search.status) in ((200, 200), (404, 204)), "half written"
        assert not response.ok or Record.of(response) == self.record(number), "half written"
        return response.ok

    def notified(self, request):
        return [int(request.parts()[0].json()["recordRef"].rpartition("/")[2])]


class Adrf:
    name = "adrf"

    async def prepare(self, client, callback):
        wanted = {"notificationURI": callback, "notifCorrId": "c", "timePeriod": adrf.period()}
        await created(client, adrf.RETRIEVALS, wanted | adrf.asking("amf"))

    def reports(self, number):
        return [adrf.report("amf", number, time) for time in (-2, -1)]

    async def write(self, client, number):
        return await client.post(adrf.RECORDS, json=adrf.record("amf", *self.reports(number)))

    async def is_stored(self, client, number):
        query = {"amf-data-sub": adrf.subscription("amf", number), "time-period": adrf.period()}
        response = await client.get(adrf.RECORDS, params=query)
        assert response.status in (200, 204), response
        assert not response.body or adrf.reports_in(response.json()) == self.reports(number), (
            "half written"
        )
        return bool(response.body)

    def notified(self, request):
        return [int(report["supi"][-10:]) for report in adrf.reports_in(request.json())]


class Dcaf:
    name = "dcaf"

    async def prepare(self, client, callback):
        session = await created(
            client, PROVISIONING, APPLICATION | {"aspId": "a", "eventId": "UE_COMM"}
        )
        profile = {"dataAccessProfileId": "p", "targetEventConsumerTypes": [], "parameters": []}
        configuration = {"dataCollectionClientType": "DIRECT", "dataAccessProfiles": [profile]}
        await created(client, f"{session}/configurations", configuration)
        self.session = await created(
            client,
            REPORTING,
            APPLICATION | {"supportedDomains": ["COMMUNICATION"]},
            headers={"3gpp-sbi-correlation-info": adrf.supi(1)},
        )
        if callback:
            await created(
                client, "/naf-eventexposure/v1/subscriptions", self.subscription(callback)
            )

    def subscription(self, callback, **reporting):
        events = [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}]
        return {
            "eventsSubs": events,
            "eventsRepInfo": reporting,
            "notifUri": callback,
            "notifId": "n",
        }

    def report(self, number):
        interval = {"startTime": adrf.at(-2), "stopTime": adrf.at(-1)}
        volumes = {"uplinkVolume": number, "downlinkVolume": 1}
        record = {"timestamp": adrf.at(-1), "timeInterval": interval, **volumes}
        return APPLICATION | {"communicationRecords": [record]}

    async def write(self, client, number):
        return await client.post(f"{self.session}/report", json=self.report(number))

    async def is_stored(self, client, number):
        """No operation reads one record, so the notifications alone tell."""

    def notified(self, request):
        return [int(volume) for volume in re.findall(r'"ulVol": (\d+)', json.dumps(request.json()))]


class Nwdaf:
    name = "nwdaf"
    notified = None

    async def prepare(self, client, callback):
        pass

    async def write(self, client, number):
        nf = {"nfInstanceId": adrf.instance(number), "nfType": "AMF", "time": adrf.at(-1)}
        rows = [nf | {"load": 10}, nf | {"load": 30}]
        return await client.post("/nfsim/v1/nwdaf/observations/nf-load", json=rows)

    async def is_stored(self, client, number):
        wanted = {"nfInstanceIds": [adrf.instance(number)]}
        query = {"event-id": "NF_LOAD", "tgt-ue": {"anyUe": True}, "event-filter": wanted}
        response = await client.get("/nnwdaf-analyticsinfo/v1/analytics", params=query)
        assert response.status in (200, 204), response
        if response.body:
            assert response.json()["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 20, (
                "half written"
            )
        return bool(response.body)


def workloads():
    return [Udsf(), Adrf(), Dcaf(), Nwdaf()]
