"""An application-specific record is exposed, or its report is refused: none vanishes."""

import pytest

from tests.support.dcaf import ANN, ignored, refusal, specific, with_dcaf

pytestmark = with_dcaf()

DOMAIN, AT = "APPLICATION_SPECIFIC", "/applicationSpecificRecords"
QOE, CONSUMPTION = "MS_QOE_METRICS", "MS_CONSUMPTION"


@pytest.mark.parametrize(("event", "items"), [(QOE, "msQoeMetrics"), (CONSUMPTION, "msConsumps")])
async def test_an_unknown_type_feeds_the_only_provisioned_event(af, event, items):
    await af.provision(event=event)
    consumer = await af.subscribe(event)
    await af.report(ANN, specific({"seconds": 30}), domain=DOMAIN)
    assert await consumer.entries() == [{items: ['{"seconds":30}']}]
    assert ignored(af.sim) == []


@pytest.mark.parametrize(
    ("events", "record", "status", "name"),
    [
        ([CONSUMPTION, QOE], specific(["a"]), 400, "recordType"),
        ([CONSUMPTION], specific(["a"]) | {"contextIds": ["deleted"]}, 400, "recordType"),
        ([CONSUMPTION], specific(["a"], "urn:qoe"), 403, "recordType"),
        ([CONSUMPTION], specific({"msQoeMetrics": ["a"]}), 403, "recordContainer"),
    ],
)
async def test_a_record_without_an_event_is_refused_with_its_report(
    af, events, record, status, name
):
    for event in events:
        await af.provision(event=event)
    reporter = await af.reporter(ANN)
    answer = await reporter.post(specific(["good"], "urn:consumption"), record, domain=DOMAIN)
    assert refusal(answer)[::2] == (status, f"{AT}/1/{name}")
    assert "eventNotifs" not in (await af.subscribe(CONSUMPTION, immRep=True)).response.json()


async def test_the_members_that_are_not_kept_are_reported(af):
    await af.provision(event=CONSUMPTION)
    consumer = await af.subscribe(CONSUMPTION)
    container = {"msConsumps": ["a"], "msQoeMetrics": ["b"], "km/h": 1}
    await af.report(ANN, specific(container), domain=DOMAIN)
    assert await consumer.entries() == [{"msConsumps": ["a"]}]
    assert ignored(af.sim) == [f"{AT}/0/recordContainer/{n}" for n in ("msQoeMetrics", "km~1h")]
