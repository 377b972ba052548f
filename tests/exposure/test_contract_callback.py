"""The rules of every subscription API for an update that changes the callback URI, or keeps it."""

from tests.support.subscription_apis import Has, values_of
from tests.support.subscription_lab import GONE, LONG, each_api

# What is owed


@each_api(Has.MOVE)
async def test_what_is_owed_goes_to_the_new_uri_despite_a_long_retry_after(lab):
    await lab.subscribe()
    await lab.owe(1, 2, retry_after=LONG)
    lab.sink().clear()

    await lab.update("second")

    assert await lab.received("second") == [1, 2]
    await lab.cause(3)
    assert await lab.received("second") == [1, 2, 3]
    assert await lab.bodies("first") == []


@each_api(Has.MOVE)
async def test_what_is_owed_goes_to_the_new_uri_despite_a_stalled_request(lab, api):
    await lab.subscribe()
    await lab.owe(1, 2)
    lab.sink().clear()
    lab.sink().stall()
    await lab.sink().wait()

    await lab.update("second")

    await lab.wait_for([1, 2], "second")
    await api.cause(lab.sim, 3)
    await lab.wait_for([1, 2, 3], "second")
    lab.sink().recover()
    assert await lab.received("first") == [1]
    assert await lab.received("second") == [1, 2, 3]


@each_api(Has.MOVE)
async def test_what_is_owed_goes_before_newer_notifications(lab):
    await lab.subscribe()
    await lab.owe(1, 2, retry_after=LONG)
    lab.sink("second").fail(503, retry_after=LONG)
    lab.sink("third").fail(503)

    await lab.update("second")
    await lab.cause(3)
    await lab.update("third")
    await lab.cause(4)

    await lab.recover("third")
    assert await lab.received("third") == [1, 2, 3, 4]


@each_api(Has.MOVE | Has.CORRELATION)
async def test_what_is_owed_carries_the_new_correlation_id(lab, api):
    """The new consumer would not know the old id, and its 404 would end the subscription."""
    await lab.subscribe(correlation="one")
    await lab.owe(1, 2, retry_after=LONG)

    await lab.update("second", correlation="two")

    await lab.cause(3)
    assert await lab.received("second") == [1, 2, 3]
    for body in await lab.bodies("second"):
        assert values_of(api.correlation_attribute, body) == ["two"]


@each_api(Has.MOVE | Has.REPORTING)
async def test_muted_reports_are_released_to_the_new_uri(lab, api):
    await lab.subscribe(correlation="one", notifFlag="DEACTIVATE")
    await lab.cause(1, 2)

    await lab.update("second", correlation="two", notifFlag="ACTIVATE")

    assert await lab.received("second") == lab.stored(1, 2)
    assert set(values_of(api.correlation_attribute, await lab.bodies("second"))) == {"two"}
    assert await lab.bodies("first") == []


@each_api(Has.UPDATE)
async def test_an_update_that_keeps_the_uri_keeps_what_is_owed(lab):
    await lab.subscribe()
    await lab.owe(1, 2)

    await lab.update(expiry=60)

    await lab.cause(3)
    await lab.recover()
    assert await lab.received() == [1, 2, 3]


# Whose 404 SUBSCRIPTION_NOT_FOUND counts


@each_api(Has.MOVE)
async def test_a_stalled_404_from_the_old_uri_does_not_end_it(lab, api):
    await lab.subscribe()
    lab.sink().fail(**GONE, seconds=LONG)
    await api.cause(lab.sim, 1)
    await lab.sink().wait()

    await lab.update("second")
    lab.sink().recover()  # the 404 leaves now

    await lab.settle()
    await lab.cause(2)
    assert await lab.delete() == 204
    assert await lab.received("second") == [1, 2]


@each_api(Has.MOVE)
async def test_a_404_to_a_failed_delivery_that_is_retried_at_the_old_uri_does_not_end_it(lab):
    await lab.subscribe()
    lab.sink().fail(403)
    await lab.cause(1)
    (failed,) = (await lab.sim.deliveries.list())["failed"]
    await lab.update("second")
    lab.sink().clear()
    lab.sink().fail(**GONE)

    await lab.sim.deliveries.retry(failed["id"])

    await lab.settle()
    await lab.cause(2)
    assert await lab.delete() == 204
    assert await lab.received("first") + await lab.received("second") == [1, 2]


@each_api(Has.MOVE)
async def test_a_404_from_the_new_uri_ends_it(lab):
    await lab.subscribe()
    await lab.update("second")
    lab.sink("second").fail(**GONE)

    await lab.cause(1)

    assert await lab.received("second") == [1]
    assert await lab.delete() == 404


@each_api(Has.MOVE)
async def test_a_404_from_the_new_uri_to_what_was_owed_ends_it(lab):
    await lab.subscribe()
    await lab.owe(1, 2, retry_after=LONG)
    lab.sink("second").fail(**GONE)

    await lab.update("second")

    assert await lab.received("second") == [1]
    assert await lab.delete() == 404


@each_api(Has.UPDATE)
async def test_a_404_ends_it_after_an_update_that_kept_the_uri(lab):
    await lab.subscribe()
    await lab.owe(1)
    await lab.update(expiry=60)

    lab.sink().clear()
    lab.sink().fail(**GONE)
    await lab.sink().wait()

    await lab.settle()
    assert await lab.delete() == 404


# A new subscription under the id of an expired one


async def subscribe_again(lab, **failure):
    """The expired subscription owes event 1 to "first", and the new one notifies "second"."""
    await lab.subscribe(expiry=60)
    expired = lab.path
    await lab.owe(1, **failure)
    await lab.sim.clock.advance(60)
    await lab.subscribe("second")
    assert lab.path == expired


@each_api(lacking=Has.ASSIGNED_IDS)
async def test_a_reused_id_neither_waits_for_nor_gets_what_the_expired_one_owes(lab):
    await subscribe_again(lab, retry_after=LONG)

    await lab.cause(2)

    assert await lab.received("second") == [2]


@each_api(lacking=Has.ASSIGNED_IDS)
async def test_a_reused_id_is_not_ended_by_a_404_to_the_expired_one(lab):
    await subscribe_again(lab)

    lab.sink().clear()
    lab.sink().fail(**GONE)
    await lab.sink().wait()

    await lab.settle()
    await lab.cause(2)
    assert await lab.received("second") == [2]
    assert await lab.delete() == 204


@each_api(lacking=Has.ASSIGNED_IDS)
async def test_moving_and_deleting_a_reused_id_leaves_what_the_expired_one_owes(lab):
    await subscribe_again(lab)

    await lab.update("third")
    await lab.settle()
    assert await lab.delete() == 204

    await lab.recover()
    assert await lab.received("first") == [1]
    assert await lab.bodies("third") == []
