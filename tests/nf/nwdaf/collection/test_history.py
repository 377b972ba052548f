"""History from an ADRF."""

import pytest

from nfsim import Simulator
from nfsim.plugin import json_response
from tests.support.adrf import subscription, supi
from tests.support.collection import (
    Producer,
    af_comms,
    amf_event,
    amf_location,
    eventually,
    nwdaf,
    observed,
    plugin,
    states,
    unmapped,
    usage,
)
from tests.support.nwdaf import AMF1, DAY, SETTINGS, UE1, A, B, at
from tests.support.peer import Peer

RECORDS = "/nadrf-datamanagement/v1/data-store-records"
NOWHERE = "http://nf.invalid/"


@pytest.fixture
async def adrf(request):
    own = getattr(request, "param", {})
    async with Simulator(**SETTINGS | {"nf": ["adrf"], "adrf": own}) as sim:
        yield sim


async def store(adrf, record):
    response = await adrf.client.post(RECORDS, json=record)
    assert response.status == 201, response.text


def source(adrf, of, **keys):
    return {"type": "adrf", "api_root": adrf.url, "of": of} | keys


async def finished(sim, count=1):
    await eventually(lambda: states(sim.client), ["ended"] * count)


@pytest.mark.parametrize(
    "adrf", [{}, {"batch_reports": 1}, {"inline_bytes": 1}], indirect=True, ids=str
)
async def test_the_given_days_are_taken_once(adrf, tmp_path):
    for seconds, cell in ((-3 * DAY, A), (-DAY, A), (-60, B)):
        await store(adrf, {"amfEventNotifs": [amf_location(seconds, cell, supi=UE1)]})
    for _ in range(2):
        async with nwdaf(source(adrf, "amf", days=2), db=tmp_path / "db") as sim:
            await finished(sim)
            rows = await observed(sim, "ue-location", "cellId")
            assert rows == [(-DAY, A["cellId"]), (-60, B["cellId"])]
    made = [e for e in adrf.journal.entries() if "retrieval-subscriptions" in e.request.path]
    assert [entry.request.method for entry in made] == ["POST", "DELETE"]


@pytest.mark.parametrize("adrf", [{"release": 17}], indirect=True)
async def test_the_shape_of_release_17_is_read(adrf):
    await store(adrf, {"afEventNotifs": [af_comms((-60, 5))]})
    async with nwdaf(source(adrf, "af")) as sim:
        await eventually(lambda: observed(sim, "ue-traffic", "dlVol"), [(-60, 5)])


@pytest.mark.parametrize("adrf", [{}, {"inline_bytes": 1}], indirect=True, ids=str)
async def test_a_report_without_a_supi_takes_that_of_its_stored_subscription(adrf):
    for seconds, who in ((-60, 1), (-50, 2), (-40, None)):
        notifications = {"amfEventNotifs": [amf_location(seconds, A)]}
        asked = {"amfDataSub": subscription("amf", who)}
        await store(adrf, {"dataSub": [asked], "dataNotif": notifications})
    async with nwdaf(source(adrf, "amf")) as sim:
        await finished(sim)
        assert await observed(sim, "ue-location", "supi") == [(-60, supi(1)), (-50, supi(2))]


async def test_so_does_one_that_is_fetched_from_another_adrf():
    notifications = {"amfEventNotifs": [amf_location(-60, A)]}
    record = {"dataSub": [{"amfDataSub": subscription("amf", 1)}], "dataNotif": notifications}

    async def answer(request):
        if request.method == "GET":
            return json_response(200, record)
        return json_response(
            201, request.json() if request.body else {}, {"location": f"{other.url}/1"}
        )

    async with Peer(answer) as other, nwdaf(source(other, "amf")) as sim:
        await sim.clock.advance(0)
        asked = (await other.wait())[0].json()
        fetch = {"fetchInstruct": {"fetchUri": other.url + RECORDS, "fetchCorrIds": ["1"]}}
        body = {"notifCorrId": asked["notifCorrId"], "timeStamp": at(0)} | fetch
        assert (await sim.client.post(asked["notificationURI"], json=body)).status == 204
        assert await observed(sim, "ue-location", "supi") == [(-60, supi(1))]


@pytest.mark.parametrize("of", ["af", "amf", "smf", "upf", "nrf"])
async def test_nothing_is_asked_of_the_adrf_in_vain(adrf, of):
    await store(adrf, {"amfEventNotifs": [amf_location(-60, A, supi=UE1)]})
    async with nwdaf(source(adrf, of)) as sim:
        await finished(sim)
    assert [entry.ignored for entry in adrf.journal.entries() if entry.ignored] == []


async def test_history_of_a_upf_and_of_an_nrf(adrf):
    profile = {"nfInstanceId": AMF1, "nfType": "AMF", "nfStatus": "REGISTERED", "load": 40}
    status = {"event": "NF_REGISTERED", "nfInstanceUri": f"http://nrf.invalid/{AMF1}"}
    status["nfProfile"] = profile | {"fqdn": "amf.invalid"}
    at_the_smf = {"eventSubs": [{"event": "UPF_EVENT"}], "notifId": "n", "notifUri": NOWHERE}
    at_the_nrf = {"nfStatusNotificationUri": NOWHERE}
    for asked, notifications in (
        ({"smfDataSub": at_the_smf}, {"upfEventNotifs": [usage(-90, -30, supi=UE1)]}),
        ({"nrfDataSub": at_the_nrf}, {"nrfEventNotifs": [status], "timeStamp": at(-500)}),
    ):
        await store(adrf, {"dataSub": [asked], "dataNotif": notifications})
    async with nwdaf(source(adrf, "upf"), source(adrf, "nrf")) as sim:
        await finished(sim, 2)
        assert await observed(sim, "ue-traffic", "dlVol") == [(-90, 2_000_000)]
        assert await observed(sim, "nf-load", "load") == [(-500, 40)]


async def test_history_that_was_collected_live_does_not_count_again(adrf, tmp_path):
    await store(adrf, {"afEventNotifs": [af_comms((-60, 5), (-30, 6))]})
    async with (
        Producer() as af,
        nwdaf({"type": "af", "api_root": af.url}, db=tmp_path / "db") as sim,
    ):
        await sim.clock.advance(0)
        await af.notify(sim, af_comms((-30, 6), stamp=-20))
    async with nwdaf(source(adrf, "af"), db=tmp_path / "db") as sim:
        await finished(sim)
        assert await observed(sim, "ue-traffic", "dlVol") == [(-60, 5), (-30, 6)]


@pytest.mark.openapi_exempt("*location*", reason="a stored report is malformed on purpose")
async def test_a_malformed_report_is_counted_and_the_rest_is_taken(adrf):
    reports = amf_event("LOCATION_REPORT", -90, supi=UE1, location=7)["reportList"]
    reports += amf_location(-60, A, supi=UE1)["reportList"]
    await store(adrf, {"amfEventNotifs": [{"reportList": reports}]})
    async with nwdaf(source(adrf, "amf")) as sim:
        await finished(sim)
        assert await observed(sim, "ue-location", "supi") == [(-60, UE1)]
        assert await unmapped(sim) == {("adrf", "bad-value"): 1}


@pytest.mark.parametrize("adrf", [{"inline_bytes": 1}], indirect=True)
async def test_a_fetch_that_fails_is_made_again_and_listeners_hear_nothing(adrf):
    await store(adrf, {"afEventNotifs": [af_comms((-60, 5))]})
    adrf.faults.add(operation="GetAdrfDataStoreRecords", action="problem", status=503, times=1)
    heard = []
    async with nwdaf(source(adrf, "af")) as sim:
        plugin(sim).collection.listeners.append(lambda *arguments: heard.append(arguments))
        await finished(sim)
        assert await observed(sim, "ue-traffic", "dlVol") == [(-60, 5)]
    assert heard == []
