"""Notifications from a mock."""

import pytest

from nfsim import NfsimError, Part, Simulator
from tests.support import OPENAPI_DIR
from tests.support.collection import observed
from tests.support.mocks import MERGE, MOCKS, NAS, SETTINGS, SUPI, create_session, subscribe

pytestmark = pytest.mark.nf_sim(**SETTINGS, delivery={"first_wait": 600})

NOTIFY = f"{MOCKS}/nudm-profile/notify"


@pytest.fixture
async def udm(nf_sim):
    return await nf_sim.mock("nudm-profile")


async def received(sim, sink="default"):
    await sim.clock.advance(0)
    return [request.json() for request in sim.sink(sink).received]


async def test_each_subscription_is_notified_with_its_own_correlation_id(nf_sim, udm):
    await subscribe(nf_sim, "a", notifId="for a")
    second = await subscribe(nf_sim, "b")
    assert await udm.notify("changed", json={"level": 1}) == 2
    one = {"callback": "changed", "json": {"level": 2}, "resource": second}
    assert (await nf_sim.client.post(NOTIFY, json=one)).json() == {"notified": 1}
    assert await received(nf_sim, "a") == [{"level": 1, "notifId": "for a"}]
    assert await received(nf_sim, "b") == [{"level": 1}, {"level": 2}]
    sent = nf_sim.journal.entries(direction="out")[0]
    assert (sent.nf, sent.request.headers["3gpp-sbi-callback"]) == ("udm", "Nudm_Profile_changed")


async def test_nobody_to_notify_is_reported(nf_sim, udm, caplog):
    location = await subscribe(nf_sim)
    await nf_sim.client.delete(location)
    assert await udm.notify("changed", json={"level": 1}) == 0
    assert "nobody has subscribed to changed" in caplog.text
    for resource in (location, "nonsense", udm.url):
        gone = await nf_sim.client.post(NOTIFY, json={"callback": "changed", "resource": resource})
        assert gone.status == 404


async def test_a_notification_is_checked_unless_it_is_wrong_on_purpose(nf_sim, udm):
    with pytest.raises(NfsimError, match="did you mean changed"):
        await udm.notify("change")
    for _ in ("without a subscriber", "with one"):
        with pytest.raises(NfsimError, match="/level"):
            await udm.notify("changed", json={"level": "high"})
        await subscribe(nf_sim, notifId="n")
    await udm.notify("changed", json={"level": "high"}, check=False)
    assert await received(nf_sim) == [{"level": "high"}] * 2


async def test_what_is_owed_follows_the_uri_and_ends_with_the_subscription(nf_sim, udm):
    moved, deleted = await subscribe(nf_sim, "old"), await subscribe(nf_sim, "old")
    nf_sim.sink("old").fail(503)
    await udm.notify("changed", json={"level": 1})
    await nf_sim.clock.advance(0)
    assert (await nf_sim.deliveries.list())["pendingCount"] == 2

    await nf_sim.client.patch(moved, json={"callbackUri": nf_sim.sink("new").url}, headers=MERGE)
    await nf_sim.client.delete(deleted)
    await udm.notify("changed", json={"level": 2})
    assert await received(nf_sim, "new") == [{"level": 1}, {"level": 2}]
    assert (await nf_sim.deliveries.list())["pendingCount"] == 0


async def test_a_context_is_notified_below_its_uri_with_parts(nf_sim):
    smf = await nf_sim.mock("nsmf-sessions")
    location = (await create_session(nf_sim, statusUri=nf_sim.sink("old").url)).headers["location"]
    await nf_sim.client.post(f"{location}/modify", json={"statusUri": nf_sim.sink().url})
    body = {"state": "IDLE", "n1Message": {"contentId": "n1"}}
    await smf.notify("status", json=body, parts=[Part("n1", NAS, b"\xff")])
    (request,) = await nf_sim.sink().wait(1)
    assert request.path.endswith("/default/status")
    assert [request.parts()[0].json(), request.parts()[1].body] == [body, b"\xff"]
    await nf_sim.client.post(f"{location}/release")
    assert await smf.notify("status") == 0


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs NFSIM_OPENAPI_DIR")
@pytest.mark.parametrize("configured", [[], ["namf-evts"]])
async def test_a_mocked_amf_feeds_the_nwdaf(configured):
    settings = {"nwdaf": {"sources": [{"type": "amf"}]}, "delivery": {"first_wait": 600}}
    start = "2030-01-01T00:00:00Z"
    plmn = {"mcc": "001", "mnc": "01"}
    place = {
        "tai": {"plmnId": plmn, "tac": "000001"},
        "ncgi": {"plmnId": plmn, "nrCellId": "00000000a"},
    }
    report = {"type": "LOCATION_REPORT", "state": {"active": True}, "timeStamp": start}
    report |= {"supi": SUPI, "location": {"nrLocation": place}}
    async with Simulator(
        "nwdaf", mocks=configured, clock="manual", clock_start=start, **settings
    ) as sim:
        amf = await sim.mock("namf-evts")
        for _ in range(2):
            assert await amf.notify("onEventReport", json={"reportList": [report]}) == 1
            await sim.clock.advance(0)
            assert [row[1] for row in await observed(sim, "ue-location", "supi")] == [SUPI]
            await sim.reset()


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's OpenAPI files")
async def test_the_body_chooses_among_the_uris_of_one_callback():
    async with Simulator("none", openapi=OPENAPI_DIR) as sim:
        amf = await sim.mock("namf-comm")
        uris = {f"{n}NotifyCallbackUri": sim.sink(n).url for n in ("n1", "n2")}
        url = f"{amf.url}/ue-contexts/{SUPI}/n1-n2-messages/subscriptions"
        created = await sim.client.post(url, json=uris)
        container = {"n1MessageClass": "LPP", "n1MessageContent": {"contentId": "n1"}}
        n1, n2 = {"n1MessageContainer": container}, {"n2NotifySubscriptionId": "1"}

        assert await amf.notify("onN1N2MessageNotify", json=n1, parts=[Part("n1", NAS, b"1")]) == 1
        resource = created.headers["location"]
        assert await amf.notify("onN1N2MessageNotify", json=n2, resource=resource) == 1

        await sim.clock.advance(0)
        for sink, sent in (("n1", n1), ("n2", n2)):
            assert [each.parts()[0].json() for each in sim.sink(sink).received] == [sent]
        assert await amf.notify("onN1N2MessageNotify") == 2
