"""partitionCriteria: the ratio is taken of each partition (TS 23.502 4.15.1)."""

import pytest

from tests.support.adrf import supi
from tests.support.dcaf import ignored
from tests.support.nwdaf_sources import Consumer, data_sub, numbered, own_form, with_sources

pytestmark = pytest.mark.nf_sim(**with_sources("smf", "af", "amf"))


def half(*criteria):
    return {"sampRatio": 50, "partitionCriteria": list(criteria)}


@pytest.mark.parametrize(
    ("criteria", "expected"),
    [
        (["SUBPLMN"], [1, 3, 5]),
        (["DNN"], [1, 2, 4]),
        (["SNSSAI"], [1, 3, 4]),
        (["DNN", "SNSSAI"], [1, 2, 4, 5]),
    ],
)
async def test_half_of_each_partition_and_always_the_same_ues(nf_sim, criteria, expected):
    consumer = Consumer(nf_sim)
    await consumer.subscribe(data_sub("smf", own_form("smf") | half(*criteria)))
    sessions = [("a", 1), ("b", 1), ("A.mnc001.mcc001.gprs", 1), ("a", 2), ("b", 2)]
    reports = [
        numbered("smf", number, dnn=dnn, snssai={"sst": sst})
        for number, (dnn, sst) in enumerate(sessions, 1)
    ]
    await consumer.notify("smf", *reports, *(each | {"pduSeId": 9} for each in reversed(reports)))
    assert await consumer.numbers() == expected + expected[::-1]
    assert ignored(nf_sim) == []


async def test_a_report_keeps_only_the_sampled_ues_also_in_the_answer(nf_sim):
    consumer, report = Consumer(nf_sim), numbered("af", 1)
    report["ueCommInfos"] = [report["ueCommInfos"][0] | {"supi": supi(n)} for n in (1, 2, 3)]
    await consumer.notify("af", report)
    own = own_form("af") | {"eventsRepInfo": half("SUBPLMN") | {"immRep": True}}
    answer = (await consumer.subscribe(data_sub("af", own))).json()
    await consumer.notify("af", report | {"timeStamp": numbered("af", 0)["timeStamp"]})

    (first,), (later,) = answer["dataSub"]["afDataSub"]["eventNotifs"], await consumer.reports()
    for each in (first, later):
        assert [info["supi"] for info in each["ueCommInfos"]] == [supi(1), supi(3)]


async def test_only_an_amfs_reports_tell_the_model_of_a_device(nf_sim):
    consumer, own = Consumer(nf_sim), own_form("amf")
    own["options"] = {"trigger": "CONTINUOUS", "sampRatio": 50, "partitioningCriteria": ["TAC"]}
    await consumer.subscribe(data_sub("amf", own))
    models = [{"pei": f"imei-3500000{model}123456{n}"} for n, model in enumerate("1211")]
    models.append({"typeCode": "imeitac-35000002"})
    await consumer.notify("amf", *(numbered("amf", n, **m) for n, m in enumerate(models, 1)))
    assert await consumer.numbers() == [1, 2, 4]
    assert ignored(nf_sim) == []

    await consumer.subscribe(data_sub("smf", own_form("smf") | half("TAC")))
    assert ignored(nf_sim) == ["/dataSub/smfDataSub/partitionCriteria/0"]
