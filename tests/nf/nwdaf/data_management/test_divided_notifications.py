"""What happens between the parts of a large notification loses and doubles nothing."""

import pytest

from nfsim.exposure import Backlog, dividing
from tests.support.adrf import Producer, instance, notifications
from tests.support.collection import observed, plugin
from tests.support.nwdaf import at
from tests.support.nwdaf_data import period, session, sessions, ues_in

UES = [1, 2, 3, 4, 5]
REPORTS = [session(n, -5) for n in UES]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(dividing, "PART", 2)


@pytest.fixture
def stalled(monkeypatch):
    """Parts wait until the test calls this fixture with a backlog and their sender."""
    finish = Backlog.finish

    async def take_nothing(self, sender):
        pass

    monkeypatch.setattr(Backlog, "finish", take_nothing)
    return finish


@pytest.mark.parametrize("limit", [{"notifMethod": "ONE_TIME"}, {"maxReportNbr": 1}])
@pytest.mark.parametrize(("who", "expected"), [(None, UES), (1, [1])])
async def test_it_is_one_report_for_a_consumer_that_limits_them(desk, limit, who, expected):
    await desk.subscribe(sessions(who, **limit))
    await desk.notify(REPORTS)
    (message,) = await desk.heard()
    assert (ues_in(message), message["terminationReq"]) == (expected, "true")


async def test_other_consumers_get_each_part_once(desk):
    await desk.subscribe(sessions(maxReportNbr=3))
    await desk.subscribe(sink="other")
    for seconds in (-5, -4):
        await desk.notify([session(n, seconds) for n in UES])
    assert await desk.ues() == [UES, UES]
    assert await desk.ues(sink="other") == [[1, 2], [3, 4], [5]] * 2


async def test_it_is_taken_whole_although_its_subscription_ends(desk, stalled):
    location = await desk.subscribe()
    collection = plugin(desk.sim).collection
    (upstream,) = collection.upstreams.all(collection.ctx.store.read)
    await desk.notify(REPORTS)
    await desk.client.delete(location)
    await stalled(collection._intake.backlog, upstream.id)
    assert len(await observed(desk.sim, "ue-event", "supi")) == 2 * len(UES)
    await desk.subscribe(timePeriod=period(-10, -1))
    assert [ue for ues in await desk.ues() for ue in ues] == UES


async def test_past_data_is_not_doubled_when_the_adrf_starts_again(start, stalled):
    async with Producer() as adrf:
        peers = [{"nf_type": "ADRF", "api_root": adrf.url, "instance_id": instance(1)}]

        async def send(desk):
            await desk.sim.clock.advance(0)
            asked = [request.json() for request in adrf.requests if request.method == "POST"][-1]
            data = {"smfEventNotifs": notifications("smf", *REPORTS)}
            body = {"notifCorrId": asked["notifCorrId"], "timeStamp": at(0), "dataNotif": data}
            assert (await desk.client.post(asked["notificationURI"], json=body)).status == 204

        async with start(peers=peers) as desk:
            await desk.subscribe(timePeriod=period(-10, -1), adrfId=instance(1))
            service = plugin(desk.sim).data_management
            await send(desk)
            (retrieval,) = service.retrievals.all(service.ctx.store.read)
            await service.ctx.store.write(service.retrievals.renew, retrieval)
            await send(desk)
            await stalled(service.backlog, retrieval.id)
            assert [ue for ues in await desk.ues() for ue in ues] == UES
