"""Format 1 holds, unchecked, the attributes and events that its release did not serve."""

import contextlib
import json
import sqlite3

import pytest

from nfsim import Simulator
from tests.support.nwdaf import SETTINGS

SLICE_LOAD = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 5}
MALFORMED = {"disperReqs": [{}], "temporalGranSize": "60", "dnPerfReqs": [{"order": 1}, 2]}
LATER_EVENTS = [
    "DN_PERFORMANCE",
    "WLAN_PERFORMANCE",
    "SM_CONGESTION",
    "RED_TRANS_EXP",
    "DISPERSION",
    "E2E_DATA_VOL_TRANS_TIME",
    "PDU_SESSION_TRAFFIC",
    "PFD_DETERMINATION",
    "MOVEMENT_BEHAVIOUR",
    "RELATIVE_PROXIMITY",
    "LOC_ACCURACY",
]


def events(uri):
    return {"notificationURI": uri, "eventSubscriptions": [SLICE_LOAD]}


def models(uri):
    event = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
    return {"notifUri": uri, "mLEventSubscs": [event]}


def data(uri):
    event = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}, "nfLoadLvlThds": [{"nfLoadLevel": 1}]}
    return {"notificURI": uri, "notifCorrId": "c", "anaSub": {"eventSubscriptions": [event]}}


def spoil_events(document):
    document["eventSubscriptions"][0] |= MALFORMED
    document["eventSubscriptions"] += [{"event": event} for event in LATER_EVENTS]
    document["prevSub"] = 1


def spoil_models(document):
    document["mLEventSubscs"][0]["mLEventFilter"] |= MALFORMED


def spoil_data(document):
    document["anaSub"]["eventSubscriptions"][0] |= MALFORMED


@pytest.mark.parametrize(
    ("api", "body", "spoil"),
    [
        ("eventssubscription", events, spoil_events),
        ("mlmodelprovision", models, spoil_models),
        ("datamanagement", data, spoil_data),
    ],
)
async def test_a_subscription_goes_on_without_them(api, body, spoil, tmp_path):
    settings = SETTINGS | {"db": tmp_path / "db"}

    async def observe(sim, load):
        await sim.clock.advance(3_600)
        await sim.nwdaf.observe("slice-load", sst=1, load=load)
        instance = "0a1b2c3d-0000-4000-8000-000000000001"
        await sim.nwdaf.observe("nf-load", nfInstanceId=instance, nfType="AMF", load=load)
        await sim.clock.advance(3_600)

    async with Simulator(**settings) as sim:
        await observe(sim, 1)
        url = f"/nnwdaf-{api}/v1/subscriptions"
        assert (await sim.client.post(url, json=body(sim.sink().url))).status == 201
        await sim.clock.advance(0)
    with contextlib.closing(sqlite3.connect(settings["db"])) as db, db:
        document = json.loads(db.execute("SELECT document FROM exposure_documents").fetchone()[0])
        spoil(document)
        db.execute("UPDATE exposure_documents SET document = ?", [json.dumps(document).encode()])

    async with Simulator(**settings) as sim:
        await sim.clock.advance(0)
        sim.sink().clear()
        await observe(sim, 50)

        assert sim.sink().received
