"""Data Access Profiles: who gets which, and what each lets out."""

import json
import random
from fractions import Fraction

import pytest

from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    CAT,
    DAN,
    FLEET,
    STAFF,
    access,
    at,
    circle,
    entries_of,
    expect,
    per_area,
    per_time,
    per_users,
    performance,
    profile,
    refusal,
    tracking_area,
    traffic,
    uplinks_of,
    with_dcaf,
)

pytestmark = with_dcaf()

NORTH, SOUTH = tracking_area("0001"), tracking_area("0002")


@pytest.mark.parametrize(
    ("agent", "named", "volumes"),
    [
        (None, None, [9]),
        ("NWDAF-1", None, [4, 5]),
        ("NEF-1", None, [5]),
        ("NWDAF-1", "sums", [9]),
        ("NWDAF-1", "peaks", [5]),
        (None, "raw", None),
        ("NWDAF-1", "unknown", None),
    ],
)
async def test_the_profile_is_chosen_by_name_else_by_consumer_type(af, agent, named, volumes):
    await af.provision(
        profile("sums", **per_time("SUM")),
        profile("raw", consumers=["NWDAF"]),
        profile("peaks", consumers=["NEF", "NWDAF"], **per_time("MAXIMUM")),
    )
    top = {"dataAccProfId": named} if named else {}
    consumer = await af.subscribe(agent=agent, top=top, status=201 if volumes else 403)
    await af.report(ANN, traffic(0, 4), traffic(1, 5))
    await af.sim.clock.advance(60)
    assert uplinks_of(await consumer.entries()) == (volumes or [])


async def test_no_profile_is_403_or_no_data_where_provisioning_comes_later(af):
    early, entitled = await af.subscribe(), await af.subscribe(agent="NWDAF-1")
    await af.provision(profile(consumers=["NWDAF"]))
    assert refusal((await af.subscribe(status=403)).response)[2] == "/eventsSubs/0"
    await af.report(ANN, traffic(0, 1))
    assert (await early.uplinks(), await entitled.uplinks()) == ([], [[1]])
    expect(await entitled.change(immRep=True), 403)  # this caller is no NWDAF


async def test_each_named_application_needs_a_profile(af):
    await af.provision(profile(consumers=["NWDAF"]))
    await af.provision(app="open")
    await af.subscribe(where={"appIds": ["open", APP]}, status=403)
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 1))
    await (await af.reporter(app="open")).report(traffic(0, 2))
    assert await consumer.uplinks() == [[2]]


async def test_each_client_type_has_its_own_profiles_and_equal_ones_pool(af):
    for client in ("DIRECT", "INDIRECT"):
        await af.provision(profile(client, **per_users("SUM")), client=client)
    await af.provision(profile(consumers=["NEF"]), client="APPLICATION_SERVER")
    consumer = await af.subscribe()
    for volume, prefix in [(1, "/application-server"), (2, ""), (4, "/indirect")]:
        await (await af.reporter(prefix=prefix)).report(traffic(0, volume))
    assert await consumer.uplinks() == [[6]]


async def test_a_change_reaches_those_who_use_the_internal_id_of_another_session(af):
    first = await af.provision(profile("raw"))
    await af.provision(profile("sums", **per_time("SUM")), internal="inner")
    consumer = await af.subscribe(where={"appIds": ["inner"]})
    expect(await af.sim.client.delete(first.partition("/configurations")[0]), 204)
    await af.report(ANN, traffic(up=4), traffic(up=5))
    await af.sim.clock.advance(60)
    assert await consumer.uplinks() == [[9]]


async def test_a_changed_profile_applies_to_what_is_waiting(af):
    path = await af.provision()
    consumer = await af.subscribe(notifMethod="PERIODIC", repPeriod=10)
    await af.report(ANN, traffic(0, 1), traffic(1, 2))
    await af.patch(path, dataAccessProfiles=[profile(**per_time("SUM"))])
    await af.sim.clock.advance(60)
    await af.report(ANN, traffic(60, 4))
    await af.patch(path, dataAccessProfiles=[profile(consumers=["NEF"])])
    await af.sim.clock.advance(120)
    assert await consumer.uplinks() == [[3]]


@pytest.mark.parametrize("name", ["uplinkThroughput", "thrputUl"])
@pytest.mark.parametrize("restriction", [{}, per_time("MAXIMUM")])
async def test_only_the_listed_parameters_leave(af, name, restriction):
    await af.provision(profile(parameters=[name], **restriction), event="PERF_DATA")
    consumer = await af.subscribe("PERF_DATA")
    record = performance(-1, uplinkThroughput="1 Mbps", packetDelayBudget=9, location=NORTH)
    await af.report(ANN, record, performance(packetLossRate=1), domain="PERFORMANCE")
    await af.sim.clock.advance(60)
    (entry,) = await consumer.entries()
    assert entry == {
        "appId": APP,
        "perfData": {"thrputUl": "1 Mbps"},
        "timeStamp": entry["timeStamp"],
    }


async def test_a_mandatory_attribute_that_is_not_listed_is_blank(af):
    await af.provision(profile(parameters=["uplinkVolume"]))
    await af.provision(profile(parameters=["responseMessage.size"]), event="MS_ACCESS_ACTIVITY")
    volumes, accesses = await af.subscribe(), await af.subscribe("MS_ACCESS_ACTIVITY")
    await af.report(ANN, traffic(0, 5, 6))
    await af.report(ANN, access(size=900), domain="MS_ACCESS_ACTIVITY")
    assert [(c["ulVol"], c["dlVol"]) for c in (await volumes.entries())[0]["comms"]] == [(5, 0)]
    (record,) = (await accesses.entries())[0]["msAccActs"]
    assert record["responseMessage"] == {"responseCode": 0, "size": 1_000, "bodySize": 0}
    assert record["requestMessage"]["url"] == "about:blank"
    assert "userIdentity" not in record["requestMessage"]


@pytest.mark.parametrize("null", ["NULL", "NONE"])
async def test_null_exposes_each_value_within_the_restrictions(af, null):
    terms = per_time(null) | per_users(null, users=[ANN]) | per_area(null, areas=[NORTH])
    await af.provision(profile(**terms))
    consumer = await af.subscribe(where={"gpsis": [ANN, BOB]})
    await af.report(ANN, traffic(0, 1, location=[NORTH]), traffic(1, 2, location=[SOUTH]))
    await af.report(BOB, traffic(0, 4, location=[NORTH]))
    assert [(e["gpsi"], uplinks_of([e])) for e in await consumer.entries()] == [(ANN, [1])]


async def test_null_takes_its_place_among_other_functions(af):
    await af.provision(profile(**per_time("SUM", "NULL", "COUNT")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 10), traffic(1, 20))
    await af.sim.clock.advance(60)
    assert [uplinks_of([entry]) for entry in await consumer.entries()] == [[30, 10, 20, 2]]


async def test_buckets_start_at_multiples_of_the_duration_since_the_epoch(af):
    # 2030 starts at 1,893,456,000 s, which is 7 * 270,493,714 + 2.
    await af.provision(profile(**per_time("SUM", duration=7)))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(-2, 1), traffic(4.5, 2), traffic(5, 4))
    await af.sim.clock.advance(12)
    comms = [entry["comms"][0] for entry in await consumer.entries()]
    assert [(c["startTime"], c["endTime"], c["ulVol"]) for c in comms] == [
        (at(-2), at(5), 3),
        (at(5), at(12), 4),
    ]


async def test_a_late_record_gives_a_further_entry_for_its_bucket(af):
    await af.provision(profile(**per_time("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 1))
    await af.sim.clock.advance(61)
    await af.report(ANN, traffic(30, 2), traffic(40, 4))
    comms = [entry["comms"][0] for entry in await consumer.entries()]
    assert [(comm["startTime"], comm["ulVol"]) for comm in comms] == [(at(0), 1), (at(0), 6)]


@with_dcaf(bucket_grace=5)
async def test_a_grace_lets_late_records_into_their_bucket(af):
    await af.provision(profile(**per_time("SUM")))
    await af.report(ANN, traffic(0, 1))
    await af.sim.clock.advance(64)
    consumer = await af.subscribe()
    await af.report(ANN, traffic(30, 2))
    await af.sim.clock.advance(1)
    assert await consumer.uplinks() == [[3]]


async def test_a_user_aggregation_waits_for_a_second_ue(af):
    await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 1))
    await af.report(ANN, traffic(1, 2))  # another session, but the same UE
    assert await consumer.entries() == []
    assert entries_of((await af.subscribe(immRep=True)).response.json()) == []
    await af.report(BOB, traffic(2, 4))
    await af.report(CAT, traffic(3, 8))
    comm = {"startTime": at(0), "endTime": at(3), "ulVol": 7, "dlVol": 3_000}
    assert await consumer.entries() == [{"appId": APP, "comms": [comm]}]


async def test_a_ue_with_two_identities_is_one_ue(af):
    await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe(grpRepTime=1)
    imsi = "imsi-001010000000001"
    for volume, ue in [(1, ANN), (2, imsi), (4, f"{imsi};{ANN}")]:
        await af.report(ue, traffic(0, volume))
    await af.sim.clock.advance(1)
    await af.report(imsi, traffic(0, 8))  # only the held records link this to ANN
    await af.sim.clock.advance(1)
    assert await consumer.uplinks() == []
    await af.report(BOB, traffic(0, 16))
    await af.sim.clock.advance(1)
    assert await consumer.uplinks() == [[31]]


async def test_a_changed_profile_drops_what_is_held(af):
    path = await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 1))
    for terms in ({}, per_users("SUM")):
        expect(await af.patch(path, dataAccessProfiles=[profile(**terms)]), 200)
    await af.report(BOB, traffic(0, 2))
    await af.report(CAT, traffic(0, 4))
    assert await consumer.uplinks() == [[6]]


async def test_one_late_ue_is_not_exposed_by_its_lateness(af):
    await af.provision(profile(**per_time("SUM"), **per_users("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 1))
    await af.report(BOB, traffic(0, 2))
    await af.sim.clock.advance(60)
    await af.report(CAT, traffic(0, 4))
    assert await consumer.uplinks() == [[3]]
    await af.report(DAN, traffic(0, 8))
    assert await consumer.uplinks() == [[3], [12]]


async def test_a_parameter_that_only_one_ue_reported_stays_in(af):
    await af.provision(profile(**per_users("MEAN")), event="PERF_DATA")
    consumer = await af.subscribe("PERF_DATA")
    record = performance(packetDelayBudget=10, packetLossRate=7, location=NORTH)
    await af.report(ANN, record | {"remoteEndpoint": {"fqdn": "a.example"}}, domain="PERFORMANCE")
    await af.report(BOB, performance(packetDelayBudget=20), domain="PERFORMANCE")
    assert await consumer.entries() == [{"appId": APP, "perfData": {"pdb": 15}, "timeStamp": at(0)}]


@pytest.mark.parametrize(
    "options",
    [
        {"where": {"gpsis": [ANN]}},
        {"where": {"gpsis": [ANN, BOB]}},
        {"where": {"supis": ["imsi-001010000000001"]}},
        {"where": {"interGroupIds": [FLEET]}},
        {"where": {"locArea": NORTH}},
        {"sampRatio": 99},
    ],
)
@pytest.mark.parametrize("users", [[], [ANN, BOB, CAT]])
async def test_no_filter_cuts_into_a_user_aggregation(af, options, users):
    early = await af.subscribe(**options)
    await af.provision(profile(**per_users("SUM", users=users)))
    refused = await af.subscribe(**options, immRep=True, status=403)
    assert "aggregates over users" in refused.response.json()["detail"]
    for ue in (f"imsi-001010000000001;{ANN}", BOB, CAT):
        await af.report(ue, traffic(location=[NORTH]))
    assert await early.entries() == []


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({}, [(FLEET, 3), (None, 12)]),
        ({"interGroupIds": [FLEET]}, [(FLEET, 3)]),
        ({"gpsis": [ANN, CAT, DAN]}, [(None, 12)]),
    ],
)
async def test_a_filter_chooses_among_the_groups_of_a_profile(af, where, expected):
    await af.provision(profile(**per_users("SUM", groups=[FLEET], users=[CAT, DAN])))
    await af.subscribe(where={"exterGroupIds": [STAFF]}, status=403)
    consumer = await af.subscribe(where=where, grpRepTime=1)
    for n, ue in enumerate([ANN, BOB, CAT, DAN, None]):
        await af.report(ue, traffic(0, 2**n))
    await af.sim.clock.advance(1)
    entries = await consumer.entries()
    assert [(e.get("interGroupId"), e["comms"][0]["ulVol"]) for e in entries] == expected
    assert "msisdn" not in json.dumps(entries)


async def test_an_area_filter_chooses_whole_areas_of_a_location_aggregation(af):
    town, village = circle(51, 0, 20_000), circle(55, 0)
    await af.provision(profile(**per_area("SUM", areas=[village, town])), event="PERF_DATA")
    street = await af.subscribe("PERF_DATA", where={"locArea": circle(51.1, 0, 100)})
    everywhere = await af.subscribe("PERF_DATA")
    records = [
        performance(packetDelayBudget=2**n, location=circle(lat, 0, 1))
        for n, lat in enumerate([51.1, 50.9, 55, 40])
    ]
    await af.report(ANN, *records, performance(packetDelayBudget=99), domain="PERFORMANCE")
    for consumer, expected in [(street, [(town, 3)]), (everywhere, [(village, 4), (town, 3)])]:
        assert [(e["ueLoc"], e["perfData"]["pdb"]) for e in await consumer.entries()] == expected


async def test_different_functions_apply_one_after_another(af):
    await af.provision(profile(**per_time("SUM", "COUNT"), **per_users("MEAN", "MAXIMUM")))
    consumer = await af.subscribe()
    await af.report(ANN, traffic(0, 10), traffic(1, 20), traffic(2, 30))
    await af.report(BOB, traffic(0, 40))
    await af.sim.clock.advance(60)
    assert await consumer.uplinks() == [[50, 60, 2, 3]]  # of the sums 60 and 40, the counts 3 and 1


NAIVE = {
    "COUNT": len,
    "SUM": sum,
    "MAXIMUM": max,
    "MINIMUM": min,
    "MEAN": lambda values: Fraction(sum(values), len(values)),
}


def naive(rows, time, area, user):
    """((bucket, area, UE), value) of each result. An absent restriction is None."""
    cells = {}
    for ue, start, place, value in rows:
        if place is not None or not area:
            key = (
                start // 60 * 60 if time else None,
                place if area else None,
                None if area or user else ue,
            )
            cells.setdefault(key, {}).setdefault(ue, []).append(value)
    functions = [function for function in (time, area, user) if function]
    for key, by_ue in cells.items():
        if user and len(by_ue) < 2:
            continue
        values = [value for own in by_ue.values() for value in own]
        if len(set(functions)) > 1 and functions[-1] != "COUNT":
            values = list(by_ue.values())
            for function in functions[:-1]:
                own = zip(values, by_ue.values(), strict=True)
                values = [[NAIVE[function](raw if function == "COUNT" else v)] for v, raw in own]
            values = [value for (value,) in values]
        yield key, NAIVE[functions[-1]](values)


@pytest.mark.parametrize("seed", range(28))
async def test_aggregation_agrees_with_a_naive_reference(af, seed):
    chance = random.Random(seed)
    same = chance.choice(list(NAIVE))
    time, area, user = (
        (same if seed < 14 else chance.choice(list(NAIVE))) if (seed % 7 + 1) >> bit & 1 else None
        for bit in range(3)
    )
    terms = (per_time(time) if time else {}) | (per_users(user) if user else {})
    terms |= per_area(area, areas=[NORTH, SOUTH]) if area else {}
    await af.provision(profile(**terms), event="PERF_DATA")
    consumer = await af.subscribe("PERF_DATA", notifMethod="PERIODIC", repPeriod=300)
    rows = []
    for ue in (ANN, BOB, CAT):
        records = []
        for _ in range(chance.randint(1, 12)):
            start, place = chance.randrange(240), chance.choice([0, 1, None])
            number, (unit, scale) = chance.randrange(5_000), chance.choice(list(UNITS.items()))
            rows.append((ue, start, place, number * scale))
            where = {} if place is None else {"location": [NORTH, SOUTH][place]}
            records.append(performance(start, uplinkThroughput=f"{number} {unit}", **where))
        await af.report(ue, *records, domain="PERFORMANCE")
    await af.sim.clock.advance(300)

    def key(entry):
        place = [NORTH, SOUTH].index(entry["ueLoc"]) if area else None
        number, unit = entry["perfData"]["thrputUl"].split()
        return entry["timeStamp"] if time else "", place, Fraction(number) * UNITS[unit]

    expected = sorted((at(k[0]) if time else "", k[1], v) for k, v in naive(rows, time, area, user))
    immediate = await af.subscribe("PERF_DATA", immRep=True)
    for entries in (await consumer.entries(), entries_of(immediate.response.json())):
        found = sorted(map(key, entries))
        assert [row[:2] for row in found] == [row[:2] for row in expected] != []
        assert all(
            abs(a[2] - b[2]) <= Fraction(1, 2_000) for a, b in zip(found, expected, strict=True)
        )


UNITS = {"bps": 1, "Kbps": 10**3, "Mbps": 10**6, "Gbps": 10**9, "Tbps": 10**12}
