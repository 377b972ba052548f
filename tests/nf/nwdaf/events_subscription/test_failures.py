"""The features StatisticsFailure and TermRequest."""

import pytest

from tests.support.nwdaf import between, heard, mask, nwdaf_sim, slice_event, subscribe

pytestmark = nwdaf_sim()

EVERY_MINUTE = slice_event(notificationMethod="PERIODIC", repetitionPeriod=60)
NO_DATA = {"event": "SLICE_LOAD_LEVEL", "failNotifyCode": "UNAVAILABLE_DATA"}
TERMINATION = "/nfsim/v1/nwdaf/subscriptions/{}/termination"


@pytest.mark.parametrize(
    ("features", "expected"), [(mask(11, 53), [NO_DATA]), (mask(53), []), ("FFF", []), ("", [])]
)
async def test_a_period_without_observations_is_reported_as_a_failure(nf_sim, features, expected):
    await subscribe(nf_sim, EVERY_MINUTE, supportedFeatures=features)

    await nf_sim.clock.advance(60)

    assert await heard(nf_sim) == expected


async def test_observations_that_do_not_match_are_no_failure(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=50)
    event = EVERY_MINUTE | {"anySlice": False, "snssais": [{"sst": 2}]}
    await subscribe(nf_sim, event, supportedFeatures=mask(11, 53))

    await nf_sim.clock.advance(60)

    assert await heard(nf_sim) == []


async def test_a_window_that_ends_without_observations_is_reported_once(nf_sim):
    event = slice_event(loadLevelThreshold=50, extraReportReq=between(10, 20))
    await subscribe(nf_sim, event, supportedFeatures=mask(11, 53))

    await nf_sim.clock.advance(600)

    assert await heard(nf_sim) == [NO_DATA]


async def test_a_termination_request_is_the_last_notification(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=50)
    uri = (await subscribe(nf_sim, EVERY_MINUTE, supportedFeatures=mask(26))).headers["location"]
    own_id, cause = uri.rpartition("/")[2], {"termCause": "NWDAF_OVERLOAD"}

    assert (await nf_sim.client.post(TERMINATION.format(own_id), json=cause)).status == 204
    await nf_sim.clock.advance(120)

    events = [{"event": "SLICE_LOAD_LEVEL"}]
    assert [request.json() for request in nf_sim.sink().received] == [
        [{"subscriptionId": own_id, "eventNotifications": events} | cause]
    ]
    assert (await nf_sim.client.delete(uri)).status == 204


async def test_termination_needs_its_feature_and_a_subscription(nf_sim):
    uri = (await subscribe(nf_sim, EVERY_MINUTE, supportedFeatures="FFF")).headers["location"]

    for own_id, status in ((uri.rpartition("/")[2], 409), ("none", 404)):
        cause = {"termCause": "UE_LEFT_AREA"}
        assert (await nf_sim.client.post(TERMINATION.format(own_id), json=cause)).status == status


async def test_a_termination_request_names_only_the_events_that_are_served(nf_sim):
    created = await subscribe(nf_sim, EVERY_MINUTE, {"event": "WEATHER"})
    own_id, cause = created.headers["location"].rpartition("/")[2], {"termCause": "UE_LEFT_AREA"}

    await nf_sim.client.post(TERMINATION.format(own_id), json=cause)

    assert await heard(nf_sim) == [{"event": "SLICE_LOAD_LEVEL"}]
