"""The control API's operations."""

import asyncio
import urllib.request

from benchmarks.costliest.trial import PROBED_RECORD, Trial
from nfsim import Record
from nfsim.core.base.documents import dump_json
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import JSON, Part
from nfsim.rig.settings import ControlSettings, JournalSettings

NFS = "udsf,adrf,dcaf,nwdaf,nrf"
_REALM, _STORAGE, _, _RECORD = PROBED_RECORD.split("/")[-4:]
# As seed data, the other client's record is there after a reset too.
CONFIG = {"udsf": {"seed": {"records": [{"realm": _REALM, "storage": _STORAGE, "id": _RECORD}]}}}
ROOT, RECORDS = "/nfsim/v1", "/nudsf-dr/v1/realm/storage/records"
LIMITS, CONTROL, JOURNAL = Limits(), ControlSettings(), JournalSettings()
LARGEST = LIMITS.body_bytes - 200_000
AS_JSON = {"content-type": JSON}


def _most_values(size: int) -> bytes:
    return dump_json([[]] * min(size // 3 - 1, LIMITS.json_values - 10))


async def _measure_large(trial: Trial, what: str, path: str) -> None:
    """A GET whose answer is not kept, since that would slow the other client in this process."""

    def read() -> int:
        with urllib.request.urlopen(trial.url + path) as answer:
            while answer.read(2**20):
                pass
            return int(answer.status)

    await trial.measure_call(what, "GET", path, asyncio.to_thread(read))


def _follow(url: str, events: int) -> int:
    with urllib.request.urlopen(url) as stream:
        while events:
            events -= stream.readline().startswith(b"data: {")
        return int(stream.status)


async def full_journal(trial: Trial) -> None:
    size = JOURNAL.body_bytes
    count = JOURNAL.bytes // size - 1
    for what, body in (("values", _most_values(size)), ("control characters", bytes(size))):
        for _ in range(count):
            await trial.send("POST", "/none", status=404, content=body, headers=AS_JSON)
        listed = await trial.send("GET", f"{ROOT}/journal?limit=1&messages=false")
        entry = f"{ROOT}/journal/{listed.json()['entries'][0]['id']}"
        await trial.measure(f"An entry full of {what}", "GET", entry)
        await trial.measure("It as a curl command", "GET", f"{entry}/curl")
        await _measure_large(trial, f"A journal full of {what}", f"{ROOT}/journal")
        await _measure_large(trial, "It as HAR", f"{ROOT}/journal/har")
        stream = f"{ROOT}/journal/stream?after=0"
        following = asyncio.to_thread(_follow, trial.url + stream, count)
        await trial.measure_call("It as a stream", "GET", stream, following)
        wanted = {"json": [[1]] * 3, "limit": 2}  # further entries take only more time
        await trial.measure("Verify it", "POST", f"{ROOT}/journal/verify", json=wanted)
        await trial.measure("Clear it", "DELETE", f"{ROOT}/journal")


async def full_sinks(trial: Trial) -> None:
    sink, values = f"{ROOT}/sinks/full", _most_values(LARGEST)
    part = Part("a", JSON, _most_values(LARGEST // LIMITS.parts))
    for what, size, options in (
        ("values", len(values), {"content": values, "headers": AS_JSON}),
        ("control characters", LARGEST, {"content": bytes(LARGEST)}),
        ("parts", LARGEST, {"parts": [part] * LIMITS.parts}),
    ):
        await trial.measure(f"The most {what} to a sink", "POST", sink, **options)
        for _ in range(CONTROL.sink_bytes // size - 1):
            await trial.send("POST", sink, **options)
        await _measure_large(trial, f"A sink full of {what}", sink)
        await trial.measure("Clear it", "DELETE", sink)


async def most_sink_requests(trial: Trial) -> None:
    sink = f"{ROOT}/sinks/full"
    for _ in range(CONTROL.sink_requests // 100):
        await asyncio.gather(*(trial.send("POST", sink, json={}) for _ in range(100)))
    await _measure_large(trial, "A sink with the most requests", sink)


async def largest_scripts(trial: Trial) -> None:
    script = {"action": "respond", "status": 200, "json": [[]] * (LIMITS.json_values - 10)}
    fault, filler = script | {"path": "/none"}, {"action": "respond", "status": 200}
    filler["text"] = "x" * (CONTROL.script_bytes // 33)
    for number in range(32):  # leaves room for one more
        await trial.send("POST", f"{ROOT}/faults", json=filler | {"path": "/none"})
        await trial.send("PUT", f"{ROOT}/sinks/{number}/behaviour", json=filler)
    await trial.measure("The largest fault rule", "POST", f"{ROOT}/faults", json=fault)
    await _measure_large(trial, "List such rules", f"{ROOT}/faults")
    await trial.measure("Remove one", "DELETE", f"{ROOT}/faults/1")
    await trial.measure("The largest behaviour", "PUT", f"{ROOT}/sinks/a/behaviour", json=script)
    await _measure_large(trial, "List such sinks", f"{ROOT}/sinks")
    await trial.measure("Remove one", "DELETE", f"{ROOT}/sinks/a/behaviour")


async def most_faults(trial: Trial) -> None:
    longest = f"{RECORDS}/{'a' * (LIMITS.uri_bytes - 100)}"
    for what, path in (("stars", ("*" + "a" * 300) * 99), ("question marks", "*" + "?" * 290)):
        for number in range(CONTROL.faults):
            rule = {"action": "drop", "path": f"{path}b{number}*"}
            await trial.send("POST", f"{ROOT}/faults", json=rule)
        await trial.measure(f"The longest path past rules with {what}", "GET", longest, status=400)
        await _measure_large(trial, "List the most fault rules", f"{ROOT}/faults")
        await trial.measure("Clear them", "DELETE", f"{ROOT}/faults")


async def most_held(trial: Trial) -> None:
    rule = {"action": "hold", "path": "*/held"}
    fault = (await trial.send("POST", f"{ROOT}/faults", json=rule)).headers["location"]
    count = 500  # about what one client sends at once
    held = [trial.send("GET", f"{RECORDS}/held", status=404) for _ in range(count)]
    answers = asyncio.gather(*held)
    await trial.measure("List many held requests", "GET", f"{fault}/held?count={count}&timeout=60")
    await trial.measure("Show their rule", "GET", fault)
    await trial.measure("Release them", "POST", f"{fault}/release")
    await answers
    below = f"{ROOT}/sinks/a/{'a' * (LIMITS.uri_bytes - 100)}"
    await trial.measure("The longest path below a sink", "POST", below)


async def large_store(trial: Trial) -> None:
    """The store has no limit, so this one has 250 MB, and 10,000 deadlines."""
    for number in range(16):
        await trial.send("PUT", f"{RECORDS}/{number}", record=Record(blocks={"a": bytes(LARGEST)}))
    timer = {"expires": "2030-01-01T00:01:00Z", "callbackReference": trial.consumer}
    for hundred in range(100):
        timers = (f"/nudsf-timer/v1/realm/storage/timers/{hundred}-{n}" for n in range(100))
        await asyncio.gather(*(trial.send("PUT", each, json=timer) for each in timers))
    snapshot = f"{ROOT}/snapshots/large"
    await trial.measure("Save a large store", "PUT", snapshot)
    await trial.measure("Pass its deadlines", "POST", f"{ROOT}/clock", json={"advance": 60})
    await trial.measure("Reset it", "POST", f"{ROOT}/reset")
    await trial.measure("Restore it", "POST", f"{snapshot}/restore")
    await trial.measure("List the snapshots", "GET", f"{ROOT}/snapshots")
    await trial.measure("Delete the snapshot", "DELETE", snapshot)


async def failed_deliveries(trial: Trial) -> None:
    sink = f"{ROOT}/sinks/refusing"
    await trial.send("PUT", f"{sink}/behaviour", json={"action": "fail", "status": 400})
    timer = {"expires": "2030-01-01T00:01:00Z", "callbackReference": trial.url + sink}
    for number in range(1_000):
        await trial.send("PUT", f"/nudsf-timer/v1/realm/storage/timers/{number}", json=timer)
    await trial.advance(60)
    listed = await trial.measure("The most deliveries", "GET", f"{ROOT}/deliveries?limit=1000")
    retry = f"{ROOT}/deliveries/{listed.json()['failed'][0]['id']}/retry"
    await trial.measure("Retry one", "POST", retry)
    await trial.send("PUT", f"{sink}/behaviour", json={"action": "fail", "retryAfter": 600})
    for number in range(1_000):
        later = timer | {"expires": "2030-01-01T00:02:00Z"}
        await trial.send("PUT", f"/nudsf-timer/v1/realm/storage/timers/{number}", json=later)
    await trial.advance(60)
    await trial.send("DELETE", f"{sink}/behaviour")
    await trial.measure("Flush as many", "POST", f"{ROOT}/deliveries/flush")


async def replicas(trial: Trial) -> None:
    url = f"{ROOT}/replicas"
    await trial.send_many(CONTROL.replicas - 1, "POST", url, json={"nf": "udsf"})
    last = await trial.measure("Add the last replica", "POST", url, json={"nf": "udsf"})
    await trial.measure("Stop it", "POST", f"{last.headers['location']}/stop")
    await trial.measure("Reset with the most replicas", "POST", f"{ROOT}/reset")


async def descriptions(trial: Trial) -> None:
    for path in ("/metrics", "/", f"{ROOT}/health", f"{ROOT}/clock", f"{ROOT}/listings"):
        await trial.measure(path, "GET", path)
    for api in (await trial.measure("The APIs", "GET", f"{ROOT}/openapi")).json()["apis"]:
        await trial.measure(f"Describe {api['name']}", "GET", f"{ROOT}/openapi/{api['name']}")
    wanted = {"nf": "udsf", "scope": "a" * 100_000, "consumerType": "a" * 100_000}
    await trial.measure("The largest token", "POST", f"{ROOT}/token", json=wanted)
