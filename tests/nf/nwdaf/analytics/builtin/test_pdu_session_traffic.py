import pytest

from tests.support.nwdaf import ANY_UE, NEXT_HOUR, UE1, UE2, B, ask, ncgis, nwdaf_sim, results
from tests.support.nwdaf_traffic import ONE, observe

pytestmark = nwdaf_sim()

EVENT = "PDU_SESSION_TRAFFIC"
VIDEO = [{"appId": "video"}]


@pytest.fixture
async def sim(nf_sim):
    await observe(nf_sim)
    return nf_sim


async def test_matching_and_other_traffic(sim):
    assert await results(sim, EVENT, ANY_UE, dnns=["internet"], pduSesTrafReqs=VIDEO) == [
        {
            "supis": [UE1, UE2],
            "dnn": "internet",
            "tdMatchTrafs": [
                {"pduSesTrafReqs": VIDEO, "ulVol": 100, "dlVol": 900, "allVol": 1000}
                | {"ulNumOfPkt": 2, "dlNumOfPkt": 5, "allNumOfPkt": 7}
            ],
            "tdUnmatchTrafs": [
                {"pduSesTrafReqs": [{"appId": "chat"}], "ulVol": 200, "allVol": 200}
            ],
        }
    ]


@pytest.mark.parametrize(
    ("descriptor", "volume"),
    [
        ({"flowDescs": ["permit out ip from 192.0.2.0/24 to any"]}, 800),
        ({"flowDescs": ["permit in 6 from assigned to 192.0.2.1 80,400-500"]}, 800),
        ({"flowDescs": ["permit out ip from any to 198.51.100.7"]}, 200),
        ({"flowDescs": ["permit out ip from any to any"]}, 1000),
        ({"flowDescs": ["permit out 17 from 192.0.2.1 to any"]}, 0),
        ({"flowDescs": ["permit out 6 from 192.0.2.1 80 to any"]}, 0),
        ({"flowDescs": ["permit out ip from 2001:db8::/32 to any"]}, 0),
        ({"domainDescs": ["CDN.example.com."]}, 800),
        ({"domainDescs": ["other.example", r".*\.example\.com"]}, 800),
        ({"domainDescs": ["example.com", "cdn.exampl..com"]}, 0),
    ],
)
async def test_descriptors(sim, descriptor, volume):
    asked = {"pduSesTrafReqs": [descriptor], "listOfAnaSubsets": ["TRAFFIC_MATCH_TD"]}

    (info,) = await results(sim, EVENT, ONE, dnns=["internet"], **asked)

    assert [each["allVol"] for each in info["tdMatchTrafs"]] == [volume]
    assert "tdUnmatchTrafs" not in info


async def test_a_slice_in_an_area(sim):
    filters = {"snssais": [{"sst": 1}, {"sst": 2}], "networkArea": ncgis(B)}

    assert await results(sim, EVENT, ONE, pduSesTrafReqs=VIDEO, **filters) == [
        {
            "supis": [UE1],
            "snssai": {"sst": 1},
            "tdMatchTrafs": [{"pduSesTrafReqs": VIDEO, "dlVol": 300, "allVol": 300}],
        }
    ]


@pytest.mark.parametrize(
    ("descriptors", "named"),
    [
        ([{"flowDescs": ["deny out ip from any to any"]}], "flowDescs/0"),
        ([{"flowDescs": ["permit out ip from host to any"]}], "IP addresses"),
        ([{"flowDescs": ["permit out 6 from any 70000 to any"]}], "ports"),
        ([{"domainDescs": ["(a"]}], "domainDescs/0"),
        ([{"domainDescs": ["a"] * 101}], "100 descriptors"),
    ],
)
async def test_bad_descriptors(nf_sim, descriptors, named):
    response = await ask(nf_sim, EVENT, ONE, dnns=["internet"], pduSesTrafReqs=descriptors)

    assert response.status == 400
    assert named in response.json()["invalidParams"][0]["reason"]


async def test_what_is_required_and_that_nothing_is_predicted(nf_sim):
    predicted = await ask(nf_sim, EVENT, ONE, NEXT_HOUR, dnns=["ims"], pduSesTrafReqs=VIDEO)

    assert (predicted.status, predicted.cause) == (400, "PREDICTION_NOT_ALLOWED")
    assert (await ask(nf_sim, EVENT, ONE, dnns=["ims"])).status == 400
    assert (await ask(nf_sim, EVENT, ONE, pduSesTrafReqs=VIDEO)).status == 400
