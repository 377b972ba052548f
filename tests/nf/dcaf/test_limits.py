"""Requests past a limit are refused by its name, and leave nothing behind."""

import json

import pytest

from tests.support.dcaf import (
    ANN,
    SETTINGS,
    SUBSCRIPTIONS,
    expect,
    experience,
    position,
    profile,
    specific,
    traffic,
    with_dcaf,
)


def flows(count):
    record = experience(0, 4)
    return [record | {"serviceExperienceInfos": record["serviceExperienceInfos"] * count}]


@with_dcaf(max_report_records=3)
@pytest.mark.parametrize(
    ("event", "domain", "records"),
    [
        ("UE_COMM", "COMMUNICATION", lambda count: [traffic()] * count),
        ("SVC_EXPERIENCE", "SERVICE_EXPERIENCE", flows),
        ("MS_QOE_METRICS", "APPLICATION_SPECIFIC", lambda count: [specific(["a"] * count)]),
    ],
)
async def test_records_in_a_report(af, event, domain, records):
    await af.provision(event=event)
    reporter = await af.reporter(ANN)

    refused = expect(await reporter.post(*records(4), domain=domain), 413)

    assert "dcaf.max_report_records" in refused.json()["detail"]
    assert "eventNotifs" not in (await af.subscribe(event, immRep=True)).response.json()
    expect(await reporter.post(*records(3), domain=domain), 204)


@with_dcaf(max_context_bytes=2_500)
async def test_an_earlier_place_counts_for_each_record_that_gets_it(af):
    await af.provision()
    await af.provision(event="UE_MOBILITY")
    reporter = await af.reporter(ANN)
    await reporter.report(position(0, 51, 0, civicAddress={"A1": "x" * 1_000}), domain="LOCATION")

    refused = expect(await reporter.post(*[traffic()] * 3), 413)

    assert "dcaf.max_context_bytes" in refused.json()["detail"]
    expect(await reporter.post(*[traffic()] * 2), 204)


@pytest.mark.nf_sim(**SETTINGS, limits={"json_values": 100})
async def test_values_in_the_json_text_of_containers(af):
    await af.provision(event="MS_QOE_METRICS")
    reporter, domain = await af.reporter(ANN), "APPLICATION_SPECIFIC"
    fifty = json.dumps({"a": [0] * 48})

    refused = expect(await reporter.post(specific([fifty] * 3), domain=domain), 413)

    assert "limits.json_values" in refused.json()["detail"]
    expect(await reporter.post(specific([fifty] * 2), domain=domain), 204)


@with_dcaf(max_filters=2)
async def test_filters_in_a_subscription(af):
    consumer = await af.subscribe()
    two, three = (consumer.body | {"eventsSubs": consumer.body["eventsSubs"] * n} for n in (2, 3))

    refused = expect(await af.sim.client.post(SUBSCRIPTIONS, json=three), 413)

    assert "dcaf.max_filters" in refused.json()["detail"]
    expect(await af.sim.client.put(consumer.path, json=three), 413)
    expect(await af.sim.client.put(consumer.path, json=two), 200)


@with_dcaf(max_profiles_and_rules=4)
async def test_profiles_and_rules_of_an_application(af):
    await af.provision(profile("a"), profile("b"), event="UE_MOBILITY")
    await af.provision(profile("a"), profile("b"), app="another")
    path = await af.provision()

    refused = expect(await af.patch(path, dataSamplingRules=[{}, {}]), 413)

    assert "dcaf.max_profiles_and_rules" in refused.json()["detail"]
    assert "dataSamplingRules" not in (await af.sim.client.get(path)).json()
    expect(await af.patch(path, dataSamplingRules=[{}]), 200)


@with_dcaf(max_configuration_bytes=3_000)
async def test_bytes_in_the_configurations_of_an_application(af):
    await af.provision(profile("x" * 1_000))
    path = await af.provision(profile("x" * 1_000))

    refused = expect(await af.patch(path, dataAccessProfiles=[profile("x" * 2_000)]), 413)

    assert "dcaf.max_configuration_bytes" in refused.json()["detail"]
    expect(await af.patch(path, dataAccessProfiles=[profile("x" * 1_500)]), 200)
