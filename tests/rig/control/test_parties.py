"""Who talks to whom, and about what: the journal's arrows, and the list of subscriptions."""

import pytest

from nfsim import Record, Simulator
from tests.support import adrf
from tests.support.notes import Notes

CONTROL, RECORDS = "/nfsim/v1", "/nudsf-dr/v1/r/s/records"
SUPI = adrf.supi(1)
EVENT = {"event": "SLICE_LOAD_LEVEL", "anySlice": True, "loadLevelThreshold": 1}

pytestmark = pytest.mark.nf_sim(nf=[Notes, "udsf"])


async def entries(sim, path="journal", **query):
    answer = (await sim.client.get(f"{CONTROL}/{path}", params=query)).json()
    return answer.get("log", answer)["entries"]


async def test_an_arrow_names_the_ue_or_else_the_resource(nf_sim):
    await nf_sim.client.put(f"{RECORDS}/a%20b", record=Record())
    await nf_sim.client.get(f"{RECORDS}/context-{SUPI}")
    await nf_sim.client.put(f"{RECORDS}/c", record=Record({"tags": {"ue": [SUPI, adrf.gpsi(2)]}}))
    await nf_sim.client.get("/none?event-id=NF_LOAD")
    subjects = [entry["arrow"]["subject"] for entry in await entries(nf_sim, arrows=True)]
    assert subjects == ["records/a b", SUPI, f"{SUPI} and others", "NF_LOAD"]


async def test_a_call_within_the_process_has_one_arrow_as_served_and_as_sent(nf_sim):
    for uri in (f"{nf_sim.url}{RECORDS}/a", nf_sim.sink().url):
        await nf_sim.notes.notify(uri, {"subscriptionId": "s1"})
        await nf_sim.clock.advance(0)
    served, sent, *_, to_sink = [e["arrow"] for e in await entries(nf_sim, arrows=True)]
    assert served == sent == {"subject": "s1", "receiver": "udsf", "operation": None}
    assert to_sink["receiver"] is None


@pytest.mark.parametrize(
    ("text", "count"),
    [('"TAG":"a b"', 2), ("%22tag", 2), (SUPI[-6:], 1), ("in-the-body", 0), ("secret", 0)],
)
async def test_the_text_filter_reads_the_decoded_url_and_the_ues(nf_sim, text, count):
    for _ in range(3):
        await nf_sim.client.get(RECORDS, params={"filter": '{"tag":"a b"}'})
    await nf_sim.client.put(f"{RECORDS}/a", record=Record({"tags": {"in-the-body": [SUPI]}}))
    await nf_sim.client.get(f"{RECORDS}?access_token=secret")
    for path in ("journal", "journal/har"):
        assert len(await entries(nf_sim, path, text=text, limit=2)) == count


async def test_subscriptions_are_listed_with_both_ends():
    nwdaf = {"sources": [{"type": "amf"}]}
    async with Simulator(["adrf", "nwdaf"], nwdaf=nwdaf, clock="manual") as sim:
        asked = {"eventSubscriptions": [EVENT], "notificationURI": sim.sink().url}
        await sim.client.post("/nnwdaf-eventssubscription/v1/subscriptions", json=asked)
        storage = {"anaSub": asked, "targetNfId": sim.instance_id("nwdaf")}
        assert (await sim.client.post(f"{adrf.API}/request-storage-sub", json=storage)).ok
        await sim.clock.advance(0)
        answer = (await sim.client.get(f"{CONTROL}/subscriptions")).json()
        found = {each["consumer"]: each for each in answer["subscriptions"]}
        assert found[None]["callbacks"] == [sim.sink().url]
    assert {name: (s["producer"], s["isExternal"], s["state"]) for name, s in found.items()} == {
        None: ("nwdaf", False, "active"),
        "adrf": ("nwdaf", False, "active"),
        "nwdaf": ("AMF", True, "pending"),
    }
    assert (found["adrf"]["events"], len(answer["subscriptions"])) == (["SLICE_LOAD_LEVEL"], 3)


async def test_the_run_id_tells_a_restart_from_a_reset(nf_sim):
    async def run_id(sim):
        return (await sim.client.get(f"{CONTROL}/health")).json()["runId"]

    before = await run_id(nf_sim)
    await nf_sim.reset()
    async with Simulator([Notes]) as other:
        assert before == await run_id(nf_sim) != await run_id(other)


async def test_a_profile_is_that_of_a_running_nf(nf_sim):
    profile = (await nf_sim.client.get(f"{CONTROL}/profiles/udsf")).json()
    assert (profile["nfType"], profile["oauth2Required"]) == ("UDSF", False)
    refused = await nf_sim.client.get(f"{CONTROL}/profiles/nwdaf")
    assert (refused.status, "udsf are" in refused.json()["detail"]) == (404, True)
