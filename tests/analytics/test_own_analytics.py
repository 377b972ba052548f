"""A kind and an analytic from outside nfsim: those that docs/reference/nwdaf/own-analytics.md
prints.
"""

import dataclasses
import gzip
import json
import re
import shutil
import subprocess

import pytest
from msgspec.structs import replace

from nfsim import NfsimError, Simulator
from nfsim.analytics import Analytic, Column, Feature, Kind
from nfsim.nf.nwdaf.plugin import Nwdaf
from tests.support import ROOT
from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    SETTINGS,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    A,
    C,
    ask,
    at,
    fix,
    heard,
    nwdaf_sim,
    past,
    refusal,
    results,
    row,
    slice_event,
    subscribe,
    subscription,
    tais,
)
from tests.support.nwdaf_input import KINDS, stored, visible
from tests.support.process import nfsim

PAGE = (ROOT / "docs/reference/nwdaf/own-analytics.md").read_text()
SOURCE, SCRIPT = (re.search(rf"```{each}\n(.*?)```", PAGE, re.S)[1] for each in ("python", "sh"))
EXAMPLE = {"__name__": "battery"}
exec(SOURCE, EXAMPLE)
BATTERY, CHARGE, BatteryNwdaf = (EXAMPLE[n] for n in ("BATTERY", "BATTERY_CHARGE", "BatteryNwdaf"))

EVENT = "BATTERY_CHARGE"
LOW = {"event": EVENT, "tgtUe": ANY_UE, "lowCharge": 20}
MODELS = "/nnwdaf-mlmodelprovision/v1/subscriptions"

pytestmark = [
    nwdaf_sim(nf=[BatteryNwdaf]),
    pytest.mark.openapi_exempt("*/batteryInfos", "*/lowCharge", reason="the analytic's own"),
]


def nwdaf_with(kinds=(), analytics=()):
    return type("Own", (Nwdaf,), {"extra_kinds": kinds, "extra_analytics": analytics})


def simulator(plugin, folder=None, **settings):
    store = {"db": folder / "nfsim.db"} if folder else {}
    return Simulator(**SETTINGS | {"nf": [plugin]} | store | settings)


def charge(supi, percent):
    return {"supi": supi, "charge": percent}


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_page_runs_as_printed(spawn, tmp_path):
    (tmp_path / "battery.py").write_text(SOURCE)
    path = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    server = spawn("run", "--nf", "battery:BatteryNwdaf", "--port", "0", env=path)
    script = SCRIPT.replace("http://127.0.0.1:7777", server.url)
    printed = subprocess.run(["sh", "-e"], input=script, capture_output=True, text=True).stdout
    assert json.loads(printed.removeprefix('{"count":1}'))["batteryInfos"] == [charge(UE1, 80)]

    done = nfsim("load", "my-battery", "-", "--url", server.url, stdin=f"supi,charge\n{UE1},5%\n")
    assert done.stdout == "loaded 1 my-battery observation\n"
    done = nfsim("load", "my-batery", "-", "--url", server.url, stdin="[]")
    assert "did you mean my-battery?" in done.stderr
    assert "run the NWDAF" not in done.stderr


async def test_statistics_keep_to_the_window_the_target_and_the_area(nf_sim):
    readings = [(-2 * HOUR, UE1, 100), (-120, UE1, 60), (-60, UE1, 50), (-60, UE2, 30)]
    await nf_sim.nwdaf.observe("my-battery", [row(t, charge(*rest)) for t, *rest in readings])
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, A), fix(-DAY, UE2, C)])
    assert await results(nf_sim, EVENT, ANY_UE, LAST_HOUR) == [charge(UE1, 55), charge(UE2, 30)]
    assert await results(nf_sim, EVENT, {"supis": [UE2]}) == [charge(UE2, 30)]
    assert await results(nf_sim, EVENT, ANY_UE, networkArea=tais(A)) == [charge(UE1, 55)]


async def test_bad_rows_and_questions_are_refused(nf_sim):
    with pytest.raises(NfsimError, match="column charge: 101 must be from 0 to 100"):
        await nf_sim.nwdaf.observe("my-battery", charge(UE1, 101))
    assert refusal(await ask(nf_sim, EVENT))[::2] == (400, "query tgt-ue")
    assert refusal(await ask(nf_sim, EVENT, ANY_UE, lowCharge="x"))[::2] == (
        400,
        "query event-filter",
    )
    assert refusal(await ask(nf_sim, EVENT, ANY_UE, LAST_HOUR))[:2] == (500, "UNAVAILABLE_DATA")
    for event in (LOW | {"lowCharge": "x"}, {"event": EVENT, "tgtUe": ANY_UE}):
        response = await nf_sim.client.post(SUBSCRIPTIONS, json=subscription(nf_sim, event))
        assert refusal(response)[::2] == (400, "/eventSubscriptions/0/lowCharge")


async def test_its_own_threshold_notifies_on_observations_and_on_scripted_answers(nf_sim):
    await subscribe(nf_sim, LOW)
    await nf_sim.nwdaf.observe("my-battery", [charge(UE1, 21), charge(UE2, 20)])
    assert [each["batteryInfos"] for each in await heard(nf_sim)] == [[charge(UE2, 20)]]
    await nf_sim.nwdaf.override(EVENT, {"batteryInfos": [charge(UE1, 3)]})
    assert [each["batteryInfos"] for each in await heard(nf_sim)] == [[charge(UE1, 3)]]


async def test_its_own_attributes_are_known_and_filters_that_it_lacks_are_reported(nf_sim):
    await subscribe(nf_sim, LOW | {"dnns": ["ims"]})
    await ask(nf_sim, EVENT, ANY_UE, lowCharge=20, hue=20, networkArea=tais(A))
    subscribed, asked = (entry.ignored for entry in nf_sim.journal.entries(direction="in"))
    assert [each.pointer for each in subscribed] == ["/eventSubscriptions/0/dnns"]
    assert [each.reason for each in asked] == ["/hue unknown"]


async def test_it_predicts_and_has_a_model_file(nf_sim):
    await nf_sim.nwdaf.observe("my-battery", [row(t, charge(UE1, 70)) for t in past(days=1)])
    assert await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR) == [charge(UE1, 70)]
    body = {
        "mLEventSubscs": [{"mLEvent": EVENT, "mLEventFilter": {}}],
        "notifUri": nf_sim.sink().url,
        "eventReq": {"immRep": True},
    }
    (report,) = (await nf_sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    model = (await nf_sim.client.get(report["mLFileAddr"]["mLModelUrl"])).json()
    assert [series["of"] for series in model["series"]] == [{"supi": UE1}]
    body["mLEventSubscs"][0]["mLEventFilter"] = {"lowCharge": "x"}
    response = await nf_sim.client.post(MODELS, json=body)
    assert refusal(response)[::2] == (400, "/mLEventSubscs/0/mLEventFilter/lowCharge")


@nwdaf_sim(nf=[BatteryNwdaf], nwdaf={"window": 0})
async def test_the_latest_sample_is_that_of_each_series(nf_sim):
    readings = [(-3 * DAY, UE1, 90), (-2 * DAY, UE1, 80), (-DAY, UE2, 10)]
    await nf_sim.nwdaf.observe("my-battery", [row(t, charge(*rest)) for t, *rest in readings])
    assert await results(nf_sim, EVENT, ANY_UE) == [charge(UE1, 80), charge(UE2, 10)]


async def test_the_built_in_nwdaf_is_unchanged(nf_sim):
    async with simulator("nwdaf") as other:
        assert refusal(await ask(other, EVENT, ANY_UE))[::2] == (400, "query event-id")
        with pytest.raises(NfsimError, match="there is no kind 'my-battery'"):
            await other.nwdaf.observe("my-battery", charge(UE1, 1))
    assert (await ask(nf_sim, EVENT, ANY_UE)).status == 204


async def test_it_joins_a_store_that_was_made_without_it(tmp_path):
    async with simulator("nwdaf", tmp_path) as sim:
        await sim.nwdaf.observe("ue-location", fix(-60, UE1, A))
    async with simulator(BatteryNwdaf, tmp_path) as sim:
        await sim.nwdaf.observe("my-battery", [charge(UE1, 40), charge(UE2, 50)])
        assert await results(sim, EVENT, ANY_UE, networkArea=tais(A)) == [charge(UE1, 40)]


async def test_it_joins_a_store_of_the_first_release(tmp_path):
    released = ROOT / "tests/store/released/format-1.db.gz"
    (tmp_path / "nfsim.db").write_bytes(gzip.decompress(released.read_bytes()))
    async with simulator(BatteryNwdaf, tmp_path) as sim:
        await sim.nwdaf.observe("my-battery", charge(UE1, 40))
        assert await results(sim, EVENT, ANY_UE) == [charge(UE1, 40)]
        assert any(visible(sim, kind, "id") for kind in KINDS)


async def test_a_store_goes_on_without_it_and_with_it_again(tmp_path):
    async with simulator(BatteryNwdaf, tmp_path) as sim:
        await sim.nwdaf.observe("my-battery", charge(UE1, 40))
        await subscribe(sim, LOW, slice_event(loadLevelThreshold=50))
        models = {"mLEventSubscs": [{"mLEvent": EVENT, "mLEventFilter": {}}]}
        response = await sim.client.post(MODELS, json=models | {"notifUri": sim.sink("m").url})
        assert response.status == 201
    async with simulator("nwdaf", tmp_path) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=60)
        assert [each["event"] for each in await heard(sim)] == ["SLICE_LOAD_LEVEL"]
        await sim.clock.advance(31 * DAY)
        assert stored(sim, "my-battery") == (0, 0)
    async with simulator(BatteryNwdaf, tmp_path, clock_start=at(32 * DAY)) as sim:
        await sim.nwdaf.observe("my-battery", charge(UE1, 5))
        assert [each["batteryInfos"] for each in await heard(sim)] == [[charge(UE1, 5)]]


async def test_columns_are_added_by_migrations_of_their_own(tmp_path):
    later = [Column.number("celsius", low=-40, high=90), "gpsi"]
    async with simulator(BatteryNwdaf, tmp_path) as sim:
        await sim.nwdaf.observe("my-battery", charge(UE1, 40))

    edited = nwdaf_with([dataclasses.replace(BATTERY, optional=later)])
    with pytest.raises(NfsimError, match="my-battery has no column celsius: declare a later"):
        await simulator(edited, tmp_path).start()

    extended = nwdaf_with([dataclasses.replace(BATTERY, added=later)])
    for folder, earlier in ((tmp_path, [(40, None, None)]), (None, [])):
        async with simulator(extended, folder) as sim:
            await sim.nwdaf.observe(
                "my-battery", charge(UE1, 30) | {"celsius": "-1.5", "gpsi": "g"}
            )
            assert visible(sim, "my-battery", "charge, celsius, gpsi") == [
                *earlier,
                (30, -1.5, "g"),
            ]


async def test_a_kind_is_charted_if_it_says_so():
    kind = Kind(
        "my-signal",
        required=["cellId", Column.number("rssi", low=-150, high=0)],
        charted=["rssi"],
        chart_key=["cellId"],
    )
    async with simulator(nwdaf_with([kind])) as sim:
        await sim.nwdaf.observe("my-signal", cellId="1", rssi=-70)
        query = {"kind": "my-signal", "key": "1", "metric": "rssi", "ahead": 1}
        chart = (await sim.client.get("/nfsim/v1/nwdaf/series", params=query)).json()
        assert [each["mean"] for each in chart["history"] + chart["forecast"]] == [-70, -70]


async def test_its_feature_is_negotiated_and_advertised():
    analytic = replace(CHARGE, feature=Feature("Battery", subscription=61, request=57))
    async with Simulator(**SETTINGS | {"nf": ["nrf", nwdaf_with([BATTERY], [analytic])]}) as sim:
        await sim.nwdaf.observe("my-battery", charge(UE1, 40))
        assert (await ask(sim, EVENT, ANY_UE, features="7FF")).status == 400
        response = await ask(sim, EVENT, ANY_UE, features=f"{0xFF << 56 | 0x7FF:X}")
        assert int(response.json()["suppFeat"], 16) == 1 << 56 | 0x7FF
        created = (await subscribe(sim, LOW, supportedFeatures="FFF")).json()
        assert created["failEventReports"] == [{"event": EVENT, "failureCode": "OTHER"}]
        created = (await subscribe(sim, LOW, supportedFeatures="F" * 16)).json()
        assert int(created["supportedFeatures"], 16) >> 60 == 1
        assert "failEventReports" not in created

        query = {"target-nf-type": "NWDAF", "requester-nf-type": "AMF"}
        found = await sim.client.get("/nnrf-disc/v1/nf-instances", params=query)
        (profile,) = found.json()["nfInstances"]
        assert EVENT in profile["nwdafInfo"]["nwdafEvents"]
        assert f'"{created["supportedFeatures"]}"' in json.dumps(profile)


async def test_it_replaces_the_built_in_analytic_of_its_event():
    def compute(dataset):
        rows = dataset.rows("ue-traffic", "ulVol", dnn=dataset.filters.dnns)
        return [{"loadLevelInformation": sum(v for (v,) in rows), "snssais": [{"sst": 1}]}]

    own = Analytic(
        event="SLICE_LOAD_LEVEL",
        event_id="LOAD_LEVEL_INFORMATION",
        attribute="sliceLoadLevelInfos",
        kinds=["ue-traffic"],
        compute=compute,
    )
    volumes = {"internet": 1, "Internet.mnc001.mcc001.gprs": 2, "internet.example": 4, None: 8}
    async with simulator(nwdaf_with(analytics=[own])) as sim:
        flows = [{"supi": UE1, "duration": 1, "dnn": d, "ulVol": v} for d, v in volumes.items()]
        await sim.nwdaf.observe("ue-traffic", flows)
        (found,) = await results(sim, "LOAD_LEVEL_INFORMATION", dnns=["INTERNET"])
        assert found["loadLevelInformation"] == 1 + 2


@pytest.mark.parametrize(
    ("kinds", "analytics", "message"),
    [
        ([Kind("cell", required=["cellId"])], [], "two kinds of observation named cell"),
        ([], [CHARGE], "BATTERY_CHARGE reads 'my-battery', which is not in extra_kinds"),
        ([BATTERY], [replace(CHARGE, feature=Feature("B", 7))], "NfLoad and B both have number 7"),
    ],
)
def test_a_mistake_is_refused_where_the_class_is_defined(kinds, analytics, message):
    with pytest.raises(ValueError, match=message):
        nwdaf_with(kinds, analytics)
