"""The examples of TS 29.598 annexes B and C."""

import base64

import pytest

from nfsim.client import Record
from nfsim.core.http.multipart import Part
from tests.support.udsf import (
    C2_BLOCKS,
    C2_META,
    C2_TYPE,
    RECORD,
    RECORDS,
    SETTINGS,
    c2_record,
    combine,
    compare,
    fetch,
    found,
    item,
    patch_record,
    png,
    refusal,
    reported,
    search,
    store,
    subscribe,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)


async def test_b1_search(nf_sim):
    await store(nf_sim, "by-ue", tagged(ueId="455345"))
    await store(nf_sim, "by-supi", tagged(supi="imsi-999559807001001"))
    await store(nf_sim, "neither", tagged(ueId="imsi-999559807001001", supi="455345"))
    either = combine("OR", compare("ueId", "455345"), compare("supi", "imsi-999559807001001"))
    assert await found(nf_sim, either) == ["by-supi", "by-ue"]


SESSIONS = [
    ("imsi-456123000000006", "nrphone", ["qf1", "qf2"], ["upfnode1"], "ACTIVATED", "NR"),
    ("imsi-456123000000006", "ims", ["qf1", "qf3"], ["upfNode1", "upfNode2"], "ACTIVATED", "WLAN"),
    ("imsi-456123000001001", "nrphone", ["qf1", "qf2"], ["upfNode3"], "DEACTIVATED", "NR"),
    ("imsi-456123001032010", "nrphone", ["qf1", "qf4"], ["upfNode4"], "ACTIVATED", "NR"),
]


def counting(tag, kind, expression=None):
    return {"tag": tag, "countType": f"{kind}_COUNT", "filter": expression}


def aggregate(tag, count, **values):
    listed = [{"value": value, "count": number} for value, number in values.items()]
    return {"tag": tag, "count": count, "valueCount": listed}


ALL_FLOWS = aggregate("qosFlows", 8, qf1=4, qf2=2, qf3=1, qf4=1)


@pytest.mark.parametrize(
    ("expressions", "results"),
    [
        (
            [counting("supi", "UNIQUE", compare("upConnState", "ACTIVATED"))],
            [{"tag": "supi", "count": 2}],
        ),
        (  # The annex prints 2, 1 and 1, which its four records do not give.
            [counting("qosFlows", "AGGREGATE", compare("dnn", "nrphone"))],
            [aggregate("qosFlows", 6, qf1=3, qf2=2, qf4=1)],
        ),
        ([counting("qosFlows", "AGGREGATE")], [ALL_FLOWS]),
        ([counting("supi", "UNIQUE")], [{"tag": "supi", "count": 3}]),
        (
            [counting("ratType", "AGGREGATE"), counting("qosFlows", "AGGREGATE")],
            [aggregate("ratType", 4, NR=3, WLAN=1), ALL_FLOWS],
        ),
        ([counting("supi", "TOTAL")], [{"tag": "supi", "count": 4}]),
    ],
    ids=range(1, 7),
)
async def test_b2_counting(nf_sim, expressions, results):
    tags = ("supi", "dnn", "qosFlows", "upfNodes", "upConnState", "ratType")
    for number, values in enumerate(SESSIONS, 1):
        await store(nf_sim, f"RecordId{number}", tagged(**dict(zip(tags, values, strict=True))))

    def named(entries):
        return {f"advancedTagCount{number}": entry for number, entry in enumerate(entries, 1)}

    response = await search(nf_sim, tag_count_filter=named(expressions))
    assert response.json() == {"count": 0, "tagCountResult": named(results)}


async def put_c2(sim, url=RECORD, body=None):
    response = await sim.client.put(
        url, content=body or c2_record(), headers={"content-type": C2_TYPE}
    )
    assert response.status == 201


async def test_c2_record(nf_sim):
    await put_c2(nf_sim)
    assert (await nf_sim.client.get(RECORD)).parts() == [C2_META, *C2_BLOCKS]


async def test_c3_block_collection(nf_sim):
    lines = base64.encodebytes(png()).replace(b"\n", b"\r\n")
    await put_c2(
        nf_sim, body=c2_record().replace(b"binary\r\n\r\n" + png(), b"base64\r\n\r\n" + lines)
    )
    response = await nf_sim.client.get(f"{RECORD}/blocks")
    assert response.headers["content-type"].startswith("multipart/parallel; boundary=")
    assert response.parts() == C2_BLOCKS


async def test_c4_record_notification(nf_sim):
    await put_c2(nf_sim)
    await subscribe(nf_sim)
    await nf_sim.client.delete(RECORD)
    (notification,) = await nf_sim.sink().wait()
    assert notification.headers["content-type"].startswith("multipart/mixed; boundary=")
    descriptor, *parts = notification.parts()
    assert (descriptor.content_id, descriptor.json()["operationType"]) == (
        "recordnotification",
        "DELETED",
    )
    assert parts == [C2_META, *C2_BLOCKS]


async def test_c5_record_patch(nf_sim):
    await store(nf_sim, blockID1=b"old")
    image = Part("addedBlock1", "image/png", png())
    items = [
        item("add", "/meta/callbackReference", nf_sim.sink().url),
        item("copy", "/blocks/blockID2", source="/blocks/blockID1"),
        item("add", "/blocks/blockID1", "addedBlock1"),
    ]
    assert reported(await patch_record(nf_sim, *items), 422) == ["/blocks/blockID1"]
    assert (await patch_record(nf_sim, *items, addedBlock1=image)).status == 204
    expected = Record(
        {"callbackReference": nf_sim.sink().url}, {"blockID1": image, "blockID2": b"old"}
    )
    assert await fetch(nf_sim) == expected


async def test_c5_as_printed_is_not_json_patch(nf_sim):
    await store(nf_sim, blockID1=b"old")
    with_to = {"op": "copy", "from": "/blocks/blockID1", "to": "/blocks/blockID2"}
    assert refusal(await patch_record(nf_sim, with_to)) == (
        400,
        "MANDATORY_IE_MISSING",
        "/patch/0/path",
    )
    no_array = Part("patch", "application/json-patch+json", b'{"op": "add"},\r\n{"op": "copy"}')
    refused = await nf_sim.client.patch(RECORD, parts=[no_array])
    assert refusal(refused) == (400, "INVALID_MSG_FORMAT", "/patch")


async def test_c6_record_collection(nf_sim):
    person, image = C2_BLOCKS
    metas = {
        "record123": tagged(ueId="455345", supi="imsi-999559807001001"),
        "record456": tagged(ueId="123456", supi="imsi-123456789012345"),
        "record789": tagged(ueId="987654", supi="imsi-987654321098765"),
    }
    for (name, meta), count in zip(metas.items(), (1, 2, 0), strict=True):
        await store(nf_sim, name, meta, **{block.content_id: block for block in C2_BLOCKS[:count]})
    response = await search(
        nf_sim, compare("supi", "imsi-", "GT"), retrieve_records="META_AND_BLOCKS"
    )
    references = [f"{nf_sim.url}{RECORDS}/{name}" for name in metas]
    assert [
        (part.content_id, part.json() if "json" in part.content_type else part.body)
        for part in response.parts()
    ] == [
        ("recordSearchResultDescriptor", {"count": 3, "references": references}),
        ("record123/meta", metas["record123"]),
        ("record123/block1", person.json()),
        ("record456/meta", metas["record456"]),
        ("record456/block1", person.json()),
        ("record456/block2", image.body),
        ("record789/meta", metas["record789"]),
    ]
