"""The rules of every subscription API across a restart, on a new port unless a test says so."""

import pytest

from tests.support.dcaf import expect
from tests.support.subscription_apis import Has, values_of
from tests.support.subscription_lab import LONG, each_api, each_port


@pytest.fixture
def lab_settings(tmp_path):
    return {"db": tmp_path / "db"}


@each_port
@each_api()
async def test_it_goes_on_with_what_was_owed(lab, same_port):
    await lab.subscribe()
    await lab.cause(1)
    await lab.owe(2, 3, retry_after=LONG)
    lab.sink().clear()

    await lab.restart(same_port=same_port)

    assert await lab.received() == [2, 3]
    await lab.cause(4)
    assert await lab.received() == [2, 3, 4]
    assert await lab.delete() == 204


@each_api()
async def test_it_keeps_its_expiry(lab):
    await lab.subscribe(expiry=60)
    await lab.sim.clock.advance(30)

    await lab.restart()

    await lab.sim.clock.advance(29)
    await lab.cause(1)
    await lab.sim.clock.advance(1)
    assert await lab.received() == [1]
    await lab.assert_has_ended()


@each_api()
async def test_an_ended_subscription_still_sends_what_it_owed(lab):
    await lab.subscribe(expiry=60)
    await lab.owe(1, 2, retry_after=LONG)
    await lab.sim.clock.advance(60)
    lab.sink().clear()

    await lab.restart()

    assert await lab.received() == [1, 2]
    await lab.assert_has_ended()


@each_api(Has.MOVE)
async def test_what_was_owed_stays_with_the_new_uri(lab):
    await lab.subscribe()
    await lab.owe(1, 2, retry_after=LONG)
    lab.sink("second").fail(503, retry_after=LONG)
    await lab.update("second")
    await lab.settle()

    async with lab.stopped():
        lab.sink("first").clear()
        lab.sink("second").clear()

    assert await lab.received("second") == [1, 2]
    assert await lab.bodies("first") == []


@each_api(Has.UPDATE | Has.FEATURE_EFFECT)
async def test_it_keeps_its_features(lab, api):
    await lab.subscribe(mask=0xFF & ~(1 << (api.feature - 1)))

    await lab.restart()

    assert not await api.feature_applies(lab)


@each_api(Has.REPORTING)
async def test_it_stays_muted_and_keeps_what_it_stored(lab):
    await lab.subscribe(notifFlag="DEACTIVATE")
    await lab.cause(1, 2)

    await lab.restart()

    await lab.cause(3)
    assert await lab.bodies() == []
    await lab.update(notifFlag="RETRIEVAL")
    assert await lab.received() == lab.stored(1, 2, 3)


@each_api(Has.REPORTING | Has.GROUPING)
async def test_reports_go_on_waiting_for_their_group(lab):
    await lab.subscribe(grpRepTime=60)
    await lab.cause(1)
    await lab.sim.clock.advance(30)

    await lab.restart()

    await lab.cause(2)
    await lab.sim.clock.advance(29)
    assert await lab.bodies() == []
    await lab.sim.clock.advance(1)
    assert await lab.received() == [1, 2]


@each_api(Has.REPORTING)
async def test_it_keeps_its_count(lab):
    await lab.subscribe(maxReportNbr=2)
    await lab.cause(1)

    await lab.restart()

    await lab.cause(2)
    assert await lab.received() == [1, 2]
    await lab.assert_has_ended()


@each_port
@each_api(Has.LINKS)
async def test_links_in_what_was_owed_lead_to_the_present_port(lab, api, same_port):
    """Otherwise the consumer could not fetch the data or the model that it is notified of."""
    await lab.subscribe(more=api.asking_for_links)
    await lab.owe(1, retry_after=LONG)
    lab.sink().clear()

    await lab.restart(same_port=same_port)

    (body,) = await lab.bodies()
    (link,) = values_of(api.link_attribute, body)
    assert link.startswith(f"{lab.sim.url}/"), f"{link} is not below {lab.sim.url}"
    expect(await api.follow(lab.sim, link, body), 200)
