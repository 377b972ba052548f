import pytest

from nfsim import Simulator
from tests.support.notes import NOTES, Notes

START = "2030-01-01T00:00:00Z"
UNIX_START = 1_893_456_000  # 21,915 days
NTP_START = UNIX_START + 2_208_988_800


def note(**attributes):
    return {"method": "PUT", "url": f"{NOTES}/notes/a", "json": {"text": "", **attributes}}


def search(query):
    return {"method": "GET", "url": f"{NOTES}/notes?text=&{query}"}


def parts(media, body):
    headers = {"content-type": f"{media}; boundary=b"}
    return {"method": "POST", "url": f"{NOTES}/parts", "content": body, "headers": headers}


def signed(**document):
    return {"method": "POST", "url": f"{NOTES}/signed", "json": document}


CASES = [
    (note(due=UNIX_START), "time-as-seconds", "/due", f'"due":"{START}"'),
    (note(due=str(NTP_START)), "time-as-seconds", "/due", f'"due":"{START}"'),
    (note(due=UNIX_START + 0.5), "time-as-seconds", "/due", "00:00:00.500Z"),
    (note(urgent="TRUE"), "boolean-as-text", "/urgent", '"urgent":true'),
    (note(plmn={"mcc": 1, "mnc": "01"}), "number-for-digits", "/plmn/mcc", '"mcc":"001"'),
    (note(slices=[{"sst": "2"}]), "digits-for-number", "/slices/0/sst", '"sst":2'),
    (note(slices=[{"sst": 1, "sd": "a1"}]), "short-sd", "/slices/0/sd", '"sd":"0000a1"'),
    (note(plmn=None), "null-for-absent", "/plmn", '{"text":""}'),
    (note(slices=[{"sst": 1, "sd": None}]), "null-for-absent", "/slices/0/sd", '[{"sst":1}]'),
    (signed(at=START), "unneeded-attribute", "/author", '"author":"unknown"'),
    (signed(author="a"), "unneeded-attribute", "/at", f'"at":"{START}"'),
    (search("all=TRUE"), "boolean-as-text", "query all", '"all":true'),
    (search("supported-features={}"), "features-as-object", "query supported-features", '"0"'),
    (search('note={"text":"","every":"5"}'), "digits-for-number", "query note", '"every":5'),
    (
        parts("multipart/form-data", "--b\r\n\r\nx\r\n--b--"),
        "form-data",
        "header Content-Type",
        "\nx\r",
    ),
    (parts("multipart/mixed", "--b\nContent-Id: a\n\nx\r\n--b--"), "bare-lf", "", "\nx\r\r\n"),
    (parts("multipart/mixed", "--b\r\nContent-Id: a\n\nx\r\n--b--"), "bare-lf", "", "\nx\r\n"),
]


@pytest.mark.parametrize(("request_", "rule", "pointer", "repaired"), CASES)
async def test_a_known_deviation(request_, rule, pointer, repaired, caplog):
    async with Simulator([Notes]) as strict:
        refused = await strict.client.request(**request_)
    assert refused.status in (400, 415)
    assert "--validation lenient" in refused.json()["detail"]
    assert refused.json()["invalidParams"][0]["param"] == pointer

    async with Simulator([Notes], validation="lenient", clock="manual", clock_start=START) as sim:
        accepted = await sim.client.request(**request_)
        (entry,) = sim.journal.entries(deviations=True)
    assert accepted.ok
    assert repaired in accepted.text
    assert [(found.rule, found.pointer) for found in entry.deviations] == [(rule, pointer)]
    assert f"{rule} at {pointer or 'the body'}" in caplog.text


@pytest.mark.parametrize("validation", ["strict", "lenient"])
@pytest.mark.parametrize(
    "request_",
    [
        note(text=None),
        note(urgent="maybe"),
        note(due="yesterday"),
        note(due="2030-01-01"),
        note(due="2030-02-30 00:00:00"),
        note(due="2030-01-01 00:00:00 CET"),
        note(due=-1),
        note(due=1e300),
        note(plmn={"mcc": 1234, "mnc": "01"}),
        note(slices=[None]),
        note(slices=[{"sst": 1, "sd": "xyz"}]),
    ],
)
async def test_other_faults_are_refused_in_both_modes_with_no_false_hope(request_, validation):
    async with Simulator([Notes], validation=validation) as sim:
        refused = await sim.client.request(**request_)
    assert refused.status == 400
    assert "lenient" not in refused.text


async def test_a_repair_is_checked_like_any_value():
    async with Simulator([Notes], validation="lenient") as sim:
        refused = await sim.client.request(**note(slices=[{"sst": "256"}]))
    assert refused.json()["invalidParams"] == [
        {"param": "/slices/0/sst", "reason": "must be at most 255"}
    ]
