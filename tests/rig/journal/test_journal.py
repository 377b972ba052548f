import asyncio
import base64
import gc
import json
import shutil

import httpx
import pytest

from nfsim import Simulator
from nfsim.core.http.messages import Request
from tests.support.notes import NOTES, Notes
from tests.support.wire import connect

pytestmark = pytest.mark.nf_sim(nf=[Notes], clock_start="2030-01-01T00:00:00Z")

JOURNAL = "/nfsim/v1/journal"
NOTE = f"{NOTES}/notes/a"


async def traffic(sim):
    await sim.client.put(NOTE, json={"text": "é"})
    await sim.client.get(f"{NOTES}/notes/b")
    await sim.client.get("/nunknown/v1/x")
    await sim.notes.notify(sim.sink().url, {"n": 1})
    await sim.clock.advance(0)


async def test_exchanges_in_and_out(nf_sim):
    await traffic(nf_sim)
    journal = (await nf_sim.client.get(JOURNAL)).json()
    assert [(e["direction"], e["nf"], e["operation"], e["status"]) for e in journal["entries"]] == [
        ("in", "notes", "PutNote", 201),
        ("in", "notes", "GetNote", 404),
        ("in", None, None, 400),
        ("out", "notes", "Nnotes_Notes_due", 204),
    ]
    first = journal["entries"][0]
    assert (first["time"], first["url"], journal["dropped"]) == (
        "2030-01-01T00:00:00Z",
        nf_sim.url + NOTE,
        0,
    )
    assert first["request"]["json"] == first["response"]["json"] == {"text": "é"}
    assert first["response"]["headers"]["location"] == nf_sim.url + NOTE
    assert first["durationMs"] > 0
    assert (await nf_sim.client.get(f"{JOURNAL}/1")).json() == first
    await nf_sim.client.delete(JOURNAL)
    assert (await nf_sim.client.get(f"{JOURNAL}/1")).status == 404


@pytest.mark.parametrize(
    ("criteria", "ids"),
    [
        ({"nf": "notes"}, [1, 2, 4]),
        ({"operation": "GetNote"}, [2]),
        ({"direction": "out"}, [4]),
        ({"method": "get"}, [2, 3]),
        ({"path": "*/notes/*"}, [1, 2]),
        ({"status": "4xx"}, [2, 3]),
        ({"status": 404}, [2]),
        ({"after": 2}, [3, 4]),
        ({"nf": "notes", "limit": 2}, [2, 4]),
        ({"deviations": True}, []),
    ],
)
async def test_filters(nf_sim, criteria, ids):
    await traffic(nf_sim)
    assert [entry.id for entry in nf_sim.journal.entries(**criteria)] == ids
    assert [
        e["id"] for e in (await nf_sim.client.get(JOURNAL, params=criteria)).json()["entries"]
    ] == ids


@pytest.mark.parametrize("bound", [{"entries": 2}, {"bytes": 50_000}])
async def test_it_is_bounded_and_says_how_many_it_dropped(bound):
    async with Simulator([Notes], journal=bound) as sim:
        for _ in range(5):
            await sim.client.post(f"{NOTES}/echo", content=bytes(10_000))
        journal = (await sim.client.get(JOURNAL)).json()
    assert ([entry["id"] for entry in journal["entries"]], journal["dropped"]) == ([4, 5], 3)


@pytest.mark.nf_sim(journal={"body_bytes": 3})
async def test_a_long_body_is_cut_in_the_journal_alone(nf_sim):
    assert (await nf_sim.client.post(f"{NOTES}/echo", content="abcdef")).body == b"abcdef"
    (entry,) = nf_sim.journal.entries()
    assert (entry.request.body, entry.response.body, entry.truncated) == (b"abc", b"abc", True)
    assert "cut off" in entry.curl()


async def test_curl_is_told_to_wait_for_no_body_after_a_head(nf_sim):
    await nf_sim.client.request("HEAD", NOTES)
    words = nf_sim.journal.entries()[0].curl().split()
    assert ("--head" in words, "-X" in words) == (True, False)


async def test_tokens_are_redacted_everywhere(nf_sim, caplog):
    caplog.set_level("INFO")
    secret = {"Authorization": "Bearer s3cret", "Cookie": "s3cret"}
    await nf_sim.client.post(f"{NOTES}/echo", json={"access_token": "s3cret"}, headers=secret)
    await nf_sim.client.get(f"{NOTE}?access_token=s3cret")
    await nf_sim.client.post(nf_sim.sink().url, headers=secret)
    paths = (JOURNAL, f"{JOURNAL}/har", f"{JOURNAL}/1/curl", f"{JOURNAL}/2/curl", nf_sim.sink().url)
    for text in [*[(await nf_sim.client.get(path)).text for path in paths], caplog.text]:
        assert "REDACTED" in text
        assert "s3cret" not in text
    assert nf_sim.journal.entries()[0].request.headers["authorization"] == "Bearer REDACTED"


async def test_har(nf_sim):
    await nf_sim.client.post(f"{NOTES}/echo", content=b"\xff")
    await nf_sim.client.get(f"{NOTES}/notes?text=a%20b")
    log = (await nf_sim.client.get(f"{JOURNAL}/har")).json()["log"]
    first, second = log["entries"]
    assert (log["version"], first["startedDateTime"]) == ("1.2", "2030-01-01T00:00:00.000+00:00")
    content = first["response"]["content"]
    assert (content["encoding"], base64.b64decode(content["text"])) == ("base64", b"\xff")
    assert second["request"]["queryString"] == [{"name": "text", "value": "a b"}]
    common = {"httpVersion", "cookies", "headers", "headersSize", "bodySize"}
    assert second["request"].keys() == common | {"method", "url", "queryString"}
    assert second["response"].keys() == common | {"status", "statusText", "content", "redirectURL"}


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"'; touch pwned; $(touch pwned) `touch pwned`\n\\",
        b"@/dev/null",
        b"\0\r\n\xff",
        b"a" * 200_000,
    ],
    ids=lambda body: repr(body[:10]),
)
async def test_the_curl_command_repeats_the_request_exactly(nf_sim, tmp_path, body):
    headers = {"x-quoted": 'it\'s "$(touch pwned)"', "x-empty": ""}
    await nf_sim.client.post(
        f"{NOTES}/notes/'$(x)'[1]/..?a={{1,2}}&b=;", content=body, headers=headers
    )
    (tmp_path / "command").write_text((await nf_sim.client.get(f"{JOURNAL}/1/curl")).text)
    quiet = {"stdout": asyncio.subprocess.DEVNULL, "stderr": asyncio.subprocess.DEVNULL}
    shell = await asyncio.create_subprocess_exec("sh", "command", cwd=tmp_path, **quiet)
    assert await shell.wait() == 0
    sent, repeated = (entry.request for entry in nf_sim.journal.entries())
    assert (repeated.method, repeated.url, repeated.body) == (sent.method, sent.url, body)
    assert repeated.headers.items() >= headers.items()
    assert "content-type" not in repeated.headers
    assert not (tmp_path / "pwned").exists()


@pytest.mark.nf_sim(journal={"entries": 2})
@pytest.mark.parametrize("http2", [True, False])
async def test_the_live_stream_filters_resumes_and_reports_a_gap(nf_sim, http2):
    async def event(lines):
        fields = {}
        while line := await anext(lines):
            fields.update([line.split(": ", 1)])
        return fields

    await traffic(nf_sim)
    options = {"http1": not http2, "http2": http2, "trust_env": False, "verify": False}
    async with (
        httpx.AsyncClient(**options) as http,
        http.stream(
            "GET", f"{nf_sim.url}{JOURNAL}/stream?nf=notes", headers={"last-event-id": "1"}
        ) as stream,
    ):
        assert stream.headers["content-type"] == "text/event-stream"
        lines = stream.aiter_lines()
        await event(lines)
        assert await event(lines) == {"event": "dropped", "data": "1"}
        assert (await event(lines))["id"] == "4"
        await nf_sim.client.get(NOTE)
        live = await event(lines)
        assert (live["id"], json.loads(live["data"])["operation"]) == ("5", "GetNote")
        await nf_sim.stop()
        assert [line async for line in lines] == []


@pytest.mark.nf_sim(journal={"bytes": 50_000}, control={"sink_bytes": 50_000})
async def test_every_part_of_a_head_counts_towards_the_bytes(nf_sim):
    long = "a" * 30_000
    sink = nf_sim.sink()
    for path in (NOTE, "/nfsim/v1/sinks/default"):
        async with connect(nf_sim.url) as wire:
            for stream_id in (1, 3):
                wire.request(
                    stream_id, "POST", path, *((f"{n}{long[:150]}", "") for n in range(90))
                )
                await wire.answer(stream_id)
            wire.authority = long[:15_000]
            for stream_id in (5, 7):
                wire.request(stream_id, "POST", path)
                await wire.answer(stream_id)
    assert (len(nf_sim.journal.entries()), len(sink.received)) == (2, 2)

    nf_sim.journal.clear()
    nf_sim.faults.add("respond", status=200, headers={"x": long})
    await asyncio.gather(nf_sim.client.get(NOTE), nf_sim.client.get(NOTE))
    assert nf_sim.journal.dropped == 1


async def test_a_refused_request_keeps_only_the_start_of_its_body(nf_sim):
    await nf_sim.client.post("/nunknown/v1/x", content=bytes(1_000_001))
    await nf_sim.client.get(NOTE)
    gc.collect()
    requests = [each for each in gc.get_objects() if type(each) is Request]
    assert [len(r.body) for r in requests if r.path == "/nunknown/v1/x" and r.body] == [1_000_000]


async def test_a_download_between_nfs_is_kept_only_up_to_the_limit(nf_sim):
    download = await nf_sim.notes.ctx.request("Fetch", "GET", f"{NOTES}/produce?chunks=20")
    assert len(download.body) == 20 * 65_536
    kept = {entry.direction: len(entry.response.body) for entry in nf_sim.journal.entries()}
    assert kept == {"in": 0, "out": 1_000_000}
