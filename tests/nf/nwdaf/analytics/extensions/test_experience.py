"""ServiceExperienceExt."""

import pytest

from tests.support.nwdaf import (
    UE1,
    UE2,
    A,
    C,
    ask,
    fix,
    heard,
    ignored,
    ncgi,
    nwdaf_sim,
    results,
    row,
    subscribe,
    tai,
)

pytestmark = nwdaf_sim()

EVENT, BOTH = "SERVICE_EXPERIENCE", {"supis": [UE1, UE2]}
VIDEO = {"appId": "video", "serviceType": "VIDEO"}


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-200, UE1, A), fix(-200, UE2, C)])
    rows = [
        row(-30, VIDEO, supi=UE1, mos=5, ratType="NR", freq=100, upfId="upf1"),
        row(-20, VIDEO, supi=UE1, mos=4, ratType="NR", freq=200, appServerAddr="a.example"),
        row(-10, VIDEO, supi=UE2, mos=1, ratType="EUTRA", freq=200, appServerAddr="192.0.2.1"),
        row(-10, VIDEO, supi=UE2, mos=2),
    ]
    await nf_sim.nwdaf.observe("service-experience", rows)
    return nf_sim


async def scores(sim, name, **filters):
    found = await results(sim, EVENT, BOTH, anySlice=True, **filters)
    return [(each.get(name), each["svcExprc"]["mos"]) for each in found]


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ([{"allRat": True}], [({"ratType": "EUTRA"}, 1), ({"ratType": "NR"}, 4.5)]),
        ([{"freq": 200}, {"ratType": "NR"}], [({"freq": 200}, 2.5), ({"ratType": "NR"}, 4.5)]),
        (
            [{"ratType": "NR", "allFreq": True}],
            [({"ratType": "NR", "freq": 200}, 4), ({"ratType": "NR", "freq": 100}, 5)],
        ),
        ([{"ratType": "WLAN"}], []),
    ],
)
async def test_a_result_for_each_rat_type_and_frequency(sim, items, expected):
    assert await scores(sim, "ratFreq", ratFreqs=items) == expected


@pytest.mark.parametrize(
    "items",
    [[{"allRat": True, "ratType": "NR"}], [{"allRat": True, "allFreq": True}, {"freq": 1}]],
)
async def test_items_that_contradict_each_other_are_refused(sim, items):
    assert (await ask(sim, EVENT, BOTH, anySlice=True, ratFreqs=items)).status == 400


async def test_servers_and_the_upf_select_rows(sim):
    servers = [{"ipAddr": {"ipv4Addr": "192.0.2.1"}}, {"fqdn": "A.example"}]

    by_server = await scores(sim, "appServerInst", appServerAddrs=servers)

    assert by_server == [(servers[0], 1), (servers[1], 4)]
    assert await scores(sim, "srvExpcType", upfInfo={"upfId": "upf1"}) == [("VIDEO", 5)]


async def test_where_the_scores_were_given(sim):
    places = [
        {"loc": {"nrLocation": {"tai": tai(c), "ncgi": ncgi(c)}}, "ratio": 50} for c in (A, C)
    ]

    assert await scores(sim, "ueLocs", listOfAnaSubsets=["UE_LOCATION"]) == [(places, 3)]


async def test_a_consumer_without_the_feature_sees_none_of_it(sim):
    response = await ask(sim, EVENT, BOTH, features="7FF", anySlice=True, ratFreqs=[{"freq": 100}])

    (found,) = response.json()["svcExps"]
    assert found["svcExprc"] == {"mos": 3}
    assert not found.keys() & {"ratFreq", "srvExpcType"}
    assert "/ratFreqs belongs to the feature ServiceExperienceExt" in ignored(sim)[0]


async def test_only_the_rat_type_that_falls_to_its_threshold_is_reported(sim):
    items = [{"allRat": True, "svcExpThreshold": {"svcExpLevel": 3}}]
    await subscribe(sim, {"event": EVENT, "tgtUe": BOTH, "anySlice": True, "ratFreqs": items})
    first = await heard(sim)

    await sim.nwdaf.observe("service-experience", [row(0, VIDEO, supi=UE1, mos=0, ratType="NR")])

    reported = [each for report in first + await heard(sim) for each in report["svcExps"]]
    assert [(each["ratFreq"]["ratType"], each["svcExprc"]["mos"]) for each in reported] == [
        ("EUTRA", 1),
        ("NR", 3),  # (5 + 4 + 0) / 3
    ]
