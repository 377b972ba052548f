"""The filters of COLLECTIVE_BEHAVIOUR (TS 23.288 6.5.2), and what a profile lets them see."""

import pytest

from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    CAT,
    circle,
    per_area,
    per_time,
    per_users,
    profile,
    refusal,
    trip,
    with_dcaf,
)

pytestmark = with_dcaf()

EVENT, AT = "COLLECTIVE_BEHAVIOUR", "/eventsSubs/0/eventFilter/collAttrs/0"
NORTH, SOUTH = "51,0;52,1", "51,0;48,2"


def attribute(value="route", **more):
    return {"type": "COLLECTIVE_ATTRIBUTE", "value": value, **more}


def processing(value, **more):
    return {"type": "DATA_PROCESSING", "value": value, **more}


async def subscribe(af, *filters, **options):
    return await af.subscribe(EVENT, where={"collAttrs": list(filters)}, **options)


async def travel(af):
    """Ann goes north twice and Bob once. Cat goes south, and gives no speed."""
    for ue, records in {
        ANN: [trip(-2, estimatedAverageSpeed=50), trip(-1, estimatedAverageSpeed=50)],
        BOB: [trip(-1, estimatedAverageSpeed=90)],
        CAT: [trip(-1, to=(48, 2))],
    }.items():
        await af.report(ue, *records, domain="PLANNED_TRIPS")


def one_of(*attributes):
    return attribute(collBehAttr=list(attributes))


@pytest.mark.parametrize(
    ("filters", "ues"),
    [
        ([one_of({"route": SOUTH}, {"avgSpeed": "90 bps"})], [BOB, CAT]),
        ([one_of({"route": NORTH, "avgSpeed": "90 bps"})], [BOB]),
        ([one_of({"route": NORTH}), one_of({"avgSpeed": "50 bps"})], [ANN]),
        ([one_of({"route": "by the river"})], []),
        ([attribute("avgSpeed")], [ANN, BOB]),
    ],
    ids=["any-of-a-list", "all-of-an-item", "every-filter", "another-format", "has-the-attribute"],
)
async def test_which_trips_are_selected(af, filters, ues):
    await af.provision(event=EVENT)
    consumer = await subscribe(af, *filters)
    await travel(af)
    assert [ue for entry in await consumer.entries() for ue in entry["extUeIds"]] == ues


@pytest.mark.parametrize(
    "aggregation", [processing("AGGREGATION"), processing("", dataProcType="AGGREGATION")]
)
async def test_aggregation_counts_the_ues_that_behave_alike(af, aggregation):
    await af.provision(event=EVENT)
    consumer = await subscribe(af, attribute(), aggregation, grpRepTime=1)
    await travel(af)
    await af.sim.clock.advance(1)
    assert await consumer.entries() == [
        {"colAttrib": [{"route": NORTH}], "noOfUes": 2, "appIds": [APP]},
        {"colAttrib": [{"route": SOUTH}], "noOfUes": 1, "appIds": [APP]},
    ]
    assert af.sim.journal.entries(ignored=True) == []


async def test_an_immediate_report_is_filtered_too(af):
    await af.provision(event=EVENT)
    await travel(af)
    consumer = await subscribe(af, one_of({"route": SOUTH}) | {"listOfUeInd": False}, immRep=True)
    (event,) = consumer.response.json()["eventNotifs"]
    assert event["collBhvrInfs"] == [
        {"colAttrib": [{"route": SOUTH}], "noOfUes": 1, "appIds": [APP]}
    ]


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"parameters": ["avgSpeed"]}, "does not expose route"),
        (per_time("MEAN"), "exposes only aggregates"),
        (per_users("MEAN"), "exposes only aggregates"),
        (per_area("MEAN", areas=[circle(51, 0)]), "exposes only aggregates"),
    ],
)
async def test_no_filter_compares_what_the_profile_keeps_back(af, limits, reason):
    early = await subscribe(af, one_of({"route": NORTH}))
    await af.provision(profile(**limits), event=EVENT)
    refused = await subscribe(af, one_of({"route": NORTH}), status=403)
    await travel(af)
    await af.sim.clock.advance(60)
    assert reason in refused.response.json()["detail"]
    assert await early.entries() == []


async def test_a_filter_gets_no_more_than_the_profile_exposes(af):
    await af.provision(profile(**per_users("MEAN")), event=EVENT)
    wanted = [attribute(listOfUeInd=True), attribute("avgSpeed")]
    consumer = await subscribe(af, *wanted, grpRepTime=1)
    await travel(af)
    await af.sim.clock.advance(1)
    assert await consumer.entries() == [
        {"colAttrib": [{"avgSpeed": "63.333 bps"}], "noOfUes": 3, "appIds": [APP]}
    ]


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ({"type": "WEATHER", "value": "rain"}, "type"),
        (processing("NORMALIZATION"), "value"),
        (attribute(dataProcType="NORMALIZATION"), "dataProcType"),
        (processing("ANONYMIZATION", dataProcType="BLURRING"), "dataProcType"),
    ],
)
async def test_what_cannot_be_applied_is_refused(af, wanted, name):
    consumer = await subscribe(af, wanted, status=400)
    assert refusal(consumer.response)[2] == f"{AT}/{name}"
