"""Asking a configuration's authorizationURL about a consumer."""

import pytest

from tests.support.dcaf import (
    ANN,
    APP,
    expect,
    traffic,
    with_dcaf,
)
from tests.support.peer import Peer

pytestmark = with_dcaf()


async def test_the_authorization_url_is_asked_before_a_subscription_is_accepted(af):
    authorizer = af.sim.sink("authorizer")
    await af.provision(authorizationURL=authorizer.url)
    accepted = await af.subscribe(agent="NWDAF-1")
    assert authorizer.received[0].json() == {
        "aspId": "acme",
        "externalApplicationId": APP,
        "eventId": "UE_COMM",
        "dataAccessProfileId": "all",
        "consumerType": "NWDAF",
        "subscription": accepted.body,
    }
    authorizer.fail(401)
    refused = await af.subscribe(status=403)
    expect(await accepted.change(immRep=True), 403)
    authorizer.fail(503)
    undecided = await af.subscribe(status=502)
    await af.report(ANN, traffic(0, 1))
    assert [await c.uplinks() for c in (accepted, refused, undecided)] == [[[1]], [], []]


async def test_an_authorization_url_that_does_not_answer_lets_nobody_in(af):
    async with Peer() as gone:
        await af.provision(authorizationURL=gone.url)
    assert (await af.subscribe(status=504)).response.cause == "TARGET_NF_NOT_REACHABLE"


@pytest.mark.parametrize(("status", "volumes"), [(204, [[1]]), (403, []), (500, [])])
async def test_an_authorization_url_that_comes_later_is_asked_too(af, status, volumes):
    authorizer = af.sim.sink("authorizer")
    authorizer.respond(status)
    path = await af.provision()
    consumer = await af.subscribe()
    await af.patch(path, authorizationURL=authorizer.url)
    await af.sim.clock.advance(0)
    await af.report(ANN, traffic(0, 1))
    assert await consumer.uplinks() == volumes
    assert authorizer.received[0].json()["subscription"] == consumer.body
