"""The agreed features apply to the subscription and its notifications (TS 29.500 6.6.2)."""

import pytest

from tests.support.dcaf import (
    ANN,
    access,
    experience,
    ignored,
    performance,
    position,
    refusal,
    specific,
    traffic,
    trip,
    with_dcaf,
)

pytestmark = with_dcaf()


def mask(*numbers):
    return {"suppFeat": f"{sum(1 << number - 1 for number in numbers):X}"}


@pytest.mark.parametrize(
    ("event", "feature", "domain", "record"),
    [
        ("SVC_EXPERIENCE", 1, "SERVICE_EXPERIENCE", experience(0, 3)),
        ("UE_MOBILITY", 2, "LOCATION", position(0, 1, 1)),
        ("UE_COMM", 3, "COMMUNICATION", traffic()),
        ("PERF_DATA", 8, "PERFORMANCE", performance(packetLossRate=1)),
        ("COLLECTIVE_BEHAVIOUR", 10, "PLANNED_TRIPS", trip()),
        ("MS_QOE_METRICS", 12, "APPLICATION_SPECIFIC", specific(["a"])),
        ("MS_CONSUMPTION", 13, "APPLICATION_SPECIFIC", specific(["a"])),
        ("MS_ACCESS_ACTIVITY", 16, "MS_ACCESS_ACTIVITY", access()),
    ],
)
async def test_an_event_needs_its_feature(af, event, feature, domain, record):
    await af.provision(event=event)
    others = mask(*(number for number in range(1, 18) if number != feature))
    tops = [mask(feature), {}, {"suppFeat": ""}, others]
    consumers = [await af.subscribe(event, top=top) for top in tops]
    await af.report(ANN, record, domain=domain)
    late = await af.subscribe(event, top=others, immRep=True)

    assert [len(await consumer.entries()) for consumer in consumers] == [1, 1, 1, 0]
    assert "eventNotifs" not in late.response.json()
    assert ignored(af.sim) == ["/eventsSubs/0/event"] * 2


@pytest.mark.parametrize(("features", "told"), [((1,), False), ((1, 11), True)])
async def test_the_application_server_needs_the_extension(af, features, told):
    await af.provision(event="SVC_EXPERIENCE")
    consumer = await af.subscribe("SVC_EXPERIENCE", top=mask(*features))
    await af.report(ANN, experience(0, 3), domain="SERVICE_EXPERIENCE")
    (entry,) = await consumer.entries()
    assert ("appServerIns" in entry, entry["svcExpPerFlows"][0]["svcExprc"]["mos"]) == (told, 3)


async def test_the_extension_is_not_agreed_without_its_base(af):
    consumer = await af.subscribe(top=mask(3, 11))
    assert consumer.response.json()["suppFeat"] == "4"


async def test_a_profile_is_not_chosen_without_the_feature(af):
    await af.provision()
    await af.subscribe(top=mask(3, 17) | {"dataAccProfId": "all"})
    refused = await af.subscribe(top=mask(3) | {"dataAccProfId": "all"}, status=400)
    assert refusal(refused.response) == (400, "OPTIONAL_IE_INCORRECT", "/dataAccProfId")


async def test_muting_needs_enena(af):
    await af.provision()
    muted = await af.subscribe(top=mask(3, 6), notifFlag="DEACTIVATE")
    unmuted = await af.subscribe(top=mask(3), notifFlag="DEACTIVATE")
    await af.report(ANN, traffic())
    assert (await muted.uplinks(), await unmuted.uplinks()) == ([], [[100]])
    assert unmuted.response.json()["eventsRepInfo"] == {}
    assert ignored(af.sim) == ["/eventsRepInfo/notifFlag"]
