"""The rules of every subscription API: features, deletion, refusals, expiry and a consumer's 404.

The other `test_contract_*` modules hold the rest. `tests/support/subscription_apis.py` says how
an API joins them.
"""

import itertools
import re

import pytest

from tests.support.dcaf import expect
from tests.support.subscription_apis import APIS, Has
from tests.support.subscription_lab import GONE, built_in_apis, each_api

UNKNOWN_FEATURE = 1 << 199
WITH_OWN_LIMITS = ("nudsf-dr", "nnrf-nfm")


def test_every_subscription_route_has_an_adapter():
    routes = {
        (api.name, api.root + route.path)
        for api in built_in_apis().values()
        for route in api.routes
        if api.service and re.search("subs|^/configurations", route.path.lower())
    }
    covered = [path for api in APIS for path in (api.collection, f"{api.collection}/id")]

    def has_adapter(template):
        return any(re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path) for path in covered)

    assert [path for _, path in routes if not has_adapter(path)] == []
    assert {name for name, _ in routes} == {api.name for api in APIS}


@pytest.mark.parametrize("lab_settings", [{"limits": {"subscription_values": 1_000}}])
@pytest.mark.parametrize("api", [a for a in APIS if a.name not in WITH_OWN_LIMITS], ids=str)
@pytest.mark.openapi_exempt("/x", reason="an unknown attribute comes back")
async def test_a_subscription_with_too_many_values_is_refused(lab):
    refused = expect(await lab.api.create(lab.sim, lab.request("first") | {"x": [0] * 1_000}), 413)
    assert "(limits.subscription_values)" in refused.json()["detail"]
    expect(await lab.api.create(lab.sim, lab.request("first") | {"x": [0] * 900}), 201)


@pytest.mark.parametrize("lab_settings", [{"limits": {"subscriptions": 3}}])
@pytest.mark.parametrize("api", [a for a in APIS if a.name not in WITH_OWN_LIMITS], ids=str)
async def test_subscriptions_beyond_the_limit_are_refused_until_one_ends(lab):
    await lab.subscribe()
    answers = [await lab.api.create(lab.sim, lab.request("first")) for _ in range(3)]

    assert answers[0].ok  # the NWDAF may hold one of the three at the DCAF
    assert "(limits.subscriptions)" in expect(answers[-1], 503).json()["detail"]
    expect(await lab.api.delete(lab.sim, lab.path), 204)
    assert (await lab.api.create(lab.sim, lab.request("first"))).ok


# Features (TS 29.500 6.6.2)


async def assert_agreed(lab, answer, offered):
    """The answer, and a GET where there is one, show the features that both sides have."""
    served = sum(1 << (number - 1) for number in built_in_apis()[lab.api.name].features)
    shown = [answer] if answer.status != 204 else []
    if lab.api.has_get:
        shown.append(expect(await lab.sim.client.get(lab.path), 200))
    masks = [each.json().get(lab.api.mask_attribute) for each in shown]
    assert {mask and int(mask, 16) for mask in masks} == {offered & served}


@each_api(Has.MASK)
async def test_an_update_without_a_mask_keeps_the_agreed_features(lab):
    await assert_agreed(lab, await lab.subscribe(mask=0b101 | UNKNOWN_FEATURE), 0b101)

    for expiry in (60, 120):
        await assert_agreed(lab, await lab.update(expiry=expiry), 0b101)


@each_api(Has.MASK)
async def test_an_update_with_a_mask_negotiates_anew(lab):
    await lab.subscribe(mask=0b001)

    for mask in (0b101, 0b100, 0):
        await assert_agreed(lab, await lab.update(mask=mask | UNKNOWN_FEATURE), mask)


@each_api(Has.MASK)
async def test_a_refused_update_does_not_negotiate(lab):
    await lab.subscribe(mask=0b001)

    await lab.update_wrongly(mask=0b100)

    await assert_agreed(lab, await lab.update(), 0b001)


@pytest.mark.parametrize("agreed", [True, False], ids=["agreed", "not-agreed"])
@each_api(Has.UPDATE | Has.FEATURE_EFFECT)
async def test_the_agreed_features_govern_an_update_without_a_mask(lab, api, agreed):
    feature = 1 << (api.feature - 1)
    await lab.subscribe(mask=feature if agreed else 0xFF & ~feature)

    assert await api.feature_applies(lab) == agreed


@each_api(Has.MASK | Has.FEATURE_EFFECT)
async def test_the_mask_of_an_update_governs_that_update(lab, api):
    feature = 1 << (api.feature - 1)
    await lab.subscribe(mask=0xFF & ~feature)

    assert await api.feature_applies(lab, mask=feature)
    assert not await api.feature_applies(lab, mask=0xFF & ~feature)


# DELETE


@each_api()
async def test_events_are_notified_in_order_until_the_delete(lab):
    await lab.subscribe()
    await lab.cause(1, 2)

    assert await lab.delete() == 204

    await lab.cause(3)
    assert await lab.received() == [1, 2]
    assert await lab.delete() == 404


@each_api()
async def test_a_delete_drops_what_is_unsent(lab):
    await lab.subscribe(expiry=60)
    await lab.owe(1, 2)

    assert await lab.delete() == 204

    await lab.recover()
    await lab.sim.clock.advance(60)
    assert await lab.bodies() == []


# Refused requests


@each_api(Has.UPDATE)
async def test_a_refused_update_changes_nothing(lab):
    await lab.subscribe()
    await lab.owe(1)

    await lab.update_wrongly("second")

    await lab.recover()
    await lab.sim.clock.advance(60)
    await lab.cause(2)
    assert await lab.received() == [1, 2]
    assert await lab.bodies("second") == []


@each_api()
async def test_a_delete_of_an_ended_subscription_leaves_what_is_owed(lab, api):
    await lab.subscribe(expiry=60)
    await lab.owe(1, 2)
    await lab.sim.clock.advance(60 + api.deletable_for)

    assert await lab.delete() == 404

    await lab.recover()
    assert await lab.received() == [1, 2]


@each_api(Has.UPDATE | Has.ASSIGNED_IDS)
async def test_an_update_of_an_ended_subscription_leaves_what_is_owed(lab, api):
    await lab.subscribe(expiry=60)
    await lab.owe(1, 2)
    await lab.sim.clock.advance(60 + api.deletable_for)

    expect(await api.update(lab.sim, lab.path, lab.request("second")), 404)

    await lab.recover()
    await lab.cause(3)
    assert await lab.received() == [1, 2]
    assert await lab.bodies("second") == []


async def assert_untouched(lab):
    """The subscription still owes event 1, reports event 2, and ends at 60 seconds."""
    await lab.recover()
    await lab.cause(2)
    assert await lab.received() == [1, 2]
    await lab.sim.clock.advance(60)
    await lab.assert_has_ended()


@pytest.mark.parametrize("method", ["DELETE", "PUT"])
@pytest.mark.parametrize(
    ("api", "other", "lab_settings"),
    [
        pytest.param(a, b, {"nf": sorted({*a.settings["nf"], *b.settings["nf"]})}, id=f"{a}-at-{b}")
        for a, b in itertools.permutations(APIS, 2)
        if a.settings["nf"][0] == b.settings["nf"][0]
    ],
)
async def test_an_id_is_unknown_to_the_other_subscription_apis_of_its_nf(lab, other, method):
    await lab.subscribe(expiry=60)
    await lab.owe(1)
    path = f"{other.collection}/{lab.path.rpartition('/')[2]}"

    if method == "DELETE":
        expect(await other.delete(lab.sim, path), 404)
    else:
        request = other.request(lab.sink("second").url, "two", None)
        expect(await other.update(lab.sim, path, request), 404)

    await assert_untouched(lab)
    assert await lab.bodies("second") == []


@pytest.mark.parametrize("api", [api for api in APIS if api.other_collections], ids=str)
async def test_an_id_names_no_other_resource_of_its_nf(lab, api):
    await lab.subscribe(expiry=60)
    await lab.owe(1)

    for collection in api.other_collections:
        expect(await lab.sim.client.delete(f"{collection}/{lab.path.rpartition('/')[2]}"), 404)

    await assert_untouched(lab)


# Expiry


@each_api()
async def test_it_ends_at_its_expiry(lab):
    await lab.subscribe(expiry=60)
    await lab.sim.clock.advance(59)
    await lab.cause(1)

    await lab.sim.clock.advance(1)

    assert await lab.received() == [1]
    await lab.assert_has_ended()


@each_api()
async def test_what_is_owed_at_the_expiry_still_goes(lab):
    await lab.subscribe(expiry=60)
    await lab.owe(*range(1, 13))  # more than an API that paces its consumer puts in the outbox

    await lab.sim.clock.advance(60)

    await lab.recover()
    assert await lab.received() == list(range(1, 13))
    await lab.assert_has_ended()


@each_api(Has.UPDATE)
async def test_an_update_replaces_the_expiry(lab):
    await lab.subscribe(expiry=60)

    await lab.update(expiry=120)

    await lab.sim.clock.advance(119)
    await lab.cause(1)
    await lab.sim.clock.advance(1)
    assert await lab.received() == [1]
    await lab.assert_has_ended()


@pytest.mark.parametrize("api", [api for api in APIS if api.deletable_for], ids=str)
async def test_a_delete_after_the_request_for_termination_drops_what_is_unsent(lab, api):
    await lab.subscribe(expiry=60)
    await lab.owe(1)
    await lab.sim.clock.advance(60 + api.deletable_for - 1)

    assert await lab.delete() == 204

    await lab.recover()
    assert await lab.bodies() == []


# The consumer's 404 SUBSCRIPTION_NOT_FOUND (TS 29.500 6.2.3)


@each_api()
async def test_the_consumers_404_ends_it(lab):
    await lab.subscribe()
    await lab.owe(1, 2)

    lab.sink().clear()
    lab.sink().fail(**GONE, times=1)
    await lab.sink().wait()

    await lab.settle()
    await lab.cause(3)
    assert await lab.received() == [1]
    assert await lab.delete() == 404
