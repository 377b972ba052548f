"""The UDSF's operations."""

import asyncio
import contextlib
import sqlite3
from collections.abc import Iterator
from typing import Any

from benchmarks.costliest.trial import Trial
from nfsim import Record
from nfsim.core.base.documents import dump_json
from nfsim.core.base.settings import Limits
from nfsim.core.http.multipart import Part, build_multipart
from nfsim.core.timers.deadlines import Deadlines
from nfsim.core.validation.patch import JSON_PATCH, MAX_COPIED_BYTES, MAX_ITEMS
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import LATEST
from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.data_repository.content import OCTET_STREAM, Content
from nfsim.nf.udsf.data_repository.tables import records
from nfsim.nf.udsf.expressions import MAX_UNITS
from nfsim.nf.udsf.keys import MAX_NAME, Key
from nfsim.nf.udsf.settings import UdsfSettings
from nfsim.nf.udsf.timer import tables as timers
from nfsim.store import Transaction

NFS = "udsf"
LIMITS, SETTINGS = Limits(), UdsfSettings()
STORAGE = "/realm/storage"
TIMERS = f"/nudsf-timer/v1{STORAGE}/timers"
RECORDS, SUBSCRIPTIONS, SCHEMAS = (
    f"/nudsf-dr/v1{STORAGE}/{name}" for name in ("records", "subs-to-notify", "meta-schemas")
)
LATER = "2031-01-01T00:00:00Z"
CLIENT = {"nfId": "0a1b2c3d-0000-4000-8000-000000000001"}
ALL = {"filter": {"op": "GTE", "tag": "", "value": ""}}
PREVIOUS = {"get-previous": True}
ROOM = LIMITS.body_bytes - 200_000  # leaves room for the headers of the most parts


def name_of(number: int) -> str:
    """The ids are in another order than the rows, as UUIDs would be."""
    return f"{number * 0x9E3779B97F4A7C15 % 2**64:036x}"


def tags_of(number: int) -> dict[str, list[str]]:
    return {"supi": [name_of(number)], "amf": [f"amf-{number % 10}"], "state": ["REGISTERED"]}


def most_tags(letter: str) -> dict[str, list[str]]:
    """The most tags, as long as the index allows."""
    length = SETTINGS.max_index_bytes // SETTINGS.max_tag_values - len(STORAGE + name_of(0))
    return {name_of(n): [name_of(n).ljust(length, letter)] for n in range(SETTINGS.max_tag_values)}


def multipart(parts: list[Part]) -> dict[str, Any]:
    content_type, content = build_multipart(parts)
    return {"content": content, "headers": {"content-type": content_type}}


def record(meta: Object, **blocks: bytes) -> dict[str, Any]:
    return multipart(Record(meta, blocks).parts())


def longest_patch(at: str = "") -> list[Object]:
    """The most items, which copy the most bytes."""
    value = [0] * (MAX_COPIED_BYTES // MAX_ITEMS // 2 - 2)
    copies = ({"op": "copy", "from": f"{at}/0", "path": f"{at}/{n}"} for n in range(1, MAX_ITEMS))
    return [{"op": "add", "path": f"{at}/0", "value": list(map(str, value[::2]))}, *copies]


def patch(items: list[Object]) -> dict[str, Any]:
    return {"json": items, "headers": {"content-type": JSON_PATCH}}


def subscription(trial: Trial) -> Object:
    return {"clientId": CLIENT, "callbackReference": trial.consumer}


@contextlib.contextmanager
def store_of(trial: Trial) -> Iterator[Transaction]:
    """Writes straight into the server's tables, since a request for each row takes a minute."""
    with contextlib.closing(sqlite3.connect(trial.db)) as connection:
        connection.execute("PRAGMA cache_size = -262144")
        with connection:
            yield Transaction(connection)
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def deadlines_of(kind: str) -> Deadlines:
    deadlines = Deadlines("udsf", lambda due: None)
    deadlines.handle(kind, lambda tx, deadline: None)
    return deadlines


def fill_records(trial: Trial, count: int, block_bytes: int = 700) -> None:
    """Records with a ttl, three tags and a block, which name the meta schema "s"."""
    version, block = Version('"0"', 0), Content(OCTET_STREAM, bytes(block_bytes))
    deadlines = deadlines_of("ttl")
    with store_of(trial) as tx:
        for number in range(count):
            key, tags = Key(STORAGE, name_of(number)), tags_of(number)
            row = records.insert(tx, key, version, LATEST, None, "s")
            meta = Content.of({"tags": tags, "schemaId": "s"})
            records.save_parts(tx, row, version, {records.META: meta, "context": block})
            records.RECORDS.add_tags(tx, STORAGE, row, tags)
            deadlines.set(tx, "ttl", str(key), LATEST)


async def _put_many(trial: Trial, url: str, count: int, first: int = 0, **options: Any) -> None:
    for start in range(0, count, 100):
        names = (name_of(first + n) for n in range(start, min(start + 100, count)))
        await asyncio.gather(*(trial.send("PUT", f"{url}/{name}", **options) for name in names))


async def large_timer(trial: Trial) -> None:
    timer = {"expires": "2031-01-01T00:00:00Z", "x": [[]] * (Limits().json_values - 10)}
    await trial.measure("Store a timer with the most values", "PUT", f"{TIMERS}/t", json=timer)
    await trial.measure("Read that timer", "GET", f"{TIMERS}/t")
    await trial.measure("Replace that timer", "PUT", f"{TIMERS}/t", json=timer)
    change = patch([{"op": "remove", "path": "/x/0"}] * MAX_ITEMS)
    await trial.measure("Patch that timer", "PATCH", f"{TIMERS}/t", **change)


async def tagged_timer(trial: Trial) -> None:
    url, timer = f"{TIMERS}/t", {"expires": LATER, "metaTags": most_tags("a")}
    await trial.measure("Store a timer with the most tags", "PUT", url, json=timer)
    timer["metaTags"] = most_tags("b")
    await trial.measure("Replace all its tags", "PUT", url, json=timer)
    await trial.send("PATCH", url, **patch([{"op": "remove", "path": f"/metaTags/{name_of(0)}"}]))
    await trial.measure("Delete that timer", "DELETE", url)
    await trial.send("PUT", url, json={"expires": LATER})
    await trial.measure("Copy the most in a timer", "PATCH", url, **patch(longest_patch()))
    periodic = {"periodicRepetition": 1, "repetitionCount": 1_000}
    timer = {"expires": "2030-01-01T00:00:01Z", "callbackReference": trial.consumer, **periodic}
    await trial.measure("A timer fires 1,000 times", "PUT", url, json=timer, then_advance=1_000)


async def many_timers(trial: Trial) -> None:
    count, deadlines = SETTINGS.max_deleted, deadlines_of("timer")
    with store_of(trial) as tx:
        for number in range(count):
            key, tags = Key(STORAGE, name_of(number)), tags_of(number)
            timer = timers.StoredTimer(dump_json({"expires": LATER, "metaTags": tags}), None, "")
            timers.TIMERS.add_tags(tx, STORAGE, timers.insert(tx, key, timer, False, None), tags)
            deadlines.set(tx, "timer", str(key), LATEST)
    await trial.measure(f"Find {count:,} timers", "GET", TIMERS, params=ALL)
    await trial.measure(f"Delete {count:,} timers", "DELETE", TIMERS, params=ALL)


async def timers_at_once(trial: Trial) -> None:
    timer = {"expires": "2030-01-01T00:00:01Z", "callbackReference": trial.consumer}
    await _put_many(trial, TIMERS, 10_000, json=timer)
    url = f"{TIMERS}/t"
    await trial.measure("10,000 timers expire at once", "PUT", url, json=timer, then_advance=1)


async def large_record(trial: Trial) -> None:
    url, blocks = f"{RECORDS}/r", LIMITS.parts - 1
    largest = record({}, **{str(n): bytes(ROOM // blocks) for n in range(blocks)})
    await trial.measure("Store the largest record", "PUT", url, **largest)
    await trial.measure("Replace it, and get the previous", "PUT", url, params=PREVIOUS, **largest)
    await trial.measure("Read that record", "GET", url)
    await trial.measure("Read its blocks", "GET", f"{url}/blocks")
    stale = {"if-match": '"0"'}
    await trial.measure("Get that record in a 412", "GET", url, headers=stale, status=412)
    moves = [{"op": "move", "from": f"/blocks/{n}", "path": f"/blocks/_{n}"} for n in range(blocks)]
    change = multipart([Part("patch", JSON_PATCH, dump_json(moves))])
    await trial.measure("Move all its blocks", "PATCH", url, **change)
    await trial.measure("Delete it, and get the previous", "DELETE", url, params=PREVIOUS)
    await trial.send("PUT", url, **record({}))
    url, block = f"{url}/blocks/b", bytes(ROOM)
    await trial.measure("Store the largest block", "PUT", url, content=block)
    await trial.measure("Read that block", "GET", url)
    await trial.measure("Delete that block, and get it", "DELETE", url, params=PREVIOUS)


async def grown_record(trial: Trial) -> None:
    """It grows by one block at a time, each with the longest id."""
    url, blocks = f"{RECORDS}/r", LIMITS.parts - 1
    await trial.send("PUT", url, **record({}))
    for number in range(blocks - 1):
        await trial.send("PUT", f"{url}/blocks/{number:0{MAX_NAME}}", content=b"x")
    await trial.measure("Add a record's last block", "PUT", f"{url}/blocks/b", content=bytes(ROOM))
    await trial.measure("Read that record", "GET", url)


async def large_meta(trial: Trial) -> None:
    url, meta = f"{RECORDS}/r", {"x": [[]] * (LIMITS.json_values - 10)}
    await trial.measure("Store a meta with the most values", "PUT", url, **record(meta))
    await trial.measure("Read that meta", "GET", f"{url}/meta")
    stale = {"if-match": '"0"'}
    await trial.measure("Get that meta in a 412", "GET", url, headers=stale, status=412)
    change = patch([{"op": "remove", "path": "/x/0"}] * MAX_ITEMS)
    await trial.measure("Patch that meta", "PATCH", f"{url}/meta", **change)
    items = dump_json([{"op": "add", "path": "/meta/x", "value": meta["x"]}])
    change = multipart([Part("patch", JSON_PATCH, items)])
    await trial.measure("Patch its record with the most values", "PATCH", url, **change)
    await trial.send("PUT", url, **record({}))
    await trial.measure("Copy the most in a meta", "PATCH", f"{url}/meta", **patch(longest_patch()))
    await trial.send("PUT", url, **record({"tags": {str(n): ["x"] for n in range(150)}}))
    change = patch([{"op": "add", "path": "/ttl", "value": 0}] * MAX_ITEMS)
    await trial.measure("Judge the most items one by one", "PATCH", f"{url}/meta", **change)


def schema(tags: list[str], key_type: str, **more: bool) -> Object:
    return {
        "schemaId": "s",
        "metaTags": [{"tagName": t, "keyType": key_type, **more} for t in tags],
    }


async def tagged_record(trial: Trial) -> None:
    url, at, tags = f"{RECORDS}/r", f"{SCHEMAS}/s", most_tags("a")
    strict = schema(list(tags), "UNIQUE_KEY", presence=True)
    await trial.measure("Store a schema with the most tags", "PUT", at, json=strict)
    await trial.measure("Read that schema", "GET", at)
    await trial.send("PUT", f"{RECORDS}/other", **record({"tags": tags}))
    first, second = (record({"tags": t, "schemaId": "s"}) for t in (tags, most_tags("b")))
    await trial.measure("Store a record with the most unique tags", "PUT", url, **first)
    await trial.measure("Replace all its tags", "PUT", url, **second)
    await trial.measure("Delete that record", "DELETE", url)
    await trial.send("PUT", url, **record({"tags": {t: ["x"] for t in tags}, "schemaId": "s"}))
    await trial.send("PUT", at, json=schema([], ""))
    await trial.measure("Make the most tags of a schema stricter", "PUT", at, json=strict)
    await trial.send("PUT", at, json=schema(list(tags), "UNIQUE_KEY"))
    await trial.send("PUT", url, **record({"schemaId": "s"}))
    change = patch(
        [{"op": "add", "path": "/x", "value": 0}] * 99 + [{"op": "add", "path": "/ttl", "value": 0}]
    )
    await trial.measure("Judge items one by one against it", "PATCH", f"{url}/meta", **change)
    await trial.send("DELETE", url)
    await trial.measure("Delete that schema", "DELETE", at, params=PREVIOUS)


async def many_records(trial: Trial) -> None:
    count, at = SETTINGS.max_deleted, f"{SCHEMAS}/s"
    await trial.send("PUT", at, json=schema([], ""))
    fill_records(trial, count)
    await trial.measure(f"Find {count:,} records", "GET", RECORDS)
    for what in ("ONLY_META", "META_AND_BLOCKS"):
        await trial.measure(f"Retrieve {what}", "GET", RECORDS, params={"retrieve-records": what})
    each = {"countType": "AGGREGATE_COUNT", "tag": "supi"}
    counts = {"tag-count-filter": dict.fromkeys("abcde", each)}
    await trial.measure("Count the most values", "GET", RECORDS, params=counts)
    strict = schema(["supi", "amf", "state"], "SEARCH_KEY", presence=True)
    strict["metaTags"][0]["keyType"] = "UNIQUE_KEY"
    await trial.measure("Make their schema stricter", "PUT", at, json=strict)
    await trial.measure("Try to delete their schema", "DELETE", at, status=403)
    await trial.measure(f"Delete {count:,} records", "DELETE", RECORDS, params=ALL)


async def wide_filter(trial: Trial) -> None:
    fill_records(trial, 10_000)
    units = [{"op": "GT", "tag": "amf", "value": f"z{n}"} for n in range(MAX_UNITS - 1)]
    units.append({"op": "NEQ", "tag": "state", "value": "REGISTERED"})
    query = '?filter={"cond":"OR","units":' + dump_json(units).decode() + "}"
    await trial.measure("Search with the most units", "GET", RECORDS + query)
    await trial.measure("Delete with the most units", "DELETE", RECORDS + query)


async def notified_deletion(trial: Trial) -> None:
    count = SETTINGS.max_deletion_notifications
    fill_records(trial, count)
    await _put_many(trial, SUBSCRIPTIONS, 10, json=subscription(trial))
    tenth = {"filter": {"op": "EQ", "tag": "amf", "value": "amf-0"}}
    await trial.measure("Delete with the most notifications", "DELETE", RECORDS, params=tenth)


async def notified_records(trial: Trial) -> None:
    fill_records(trial, SETTINGS.max_deletion_notifications)
    await _put_many(trial, SUBSCRIPTIONS, 1, json=subscription(trial))
    await trial.measure("Delete the most notified records", "DELETE", RECORDS, params=ALL)


async def notified_bytes(trial: Trial) -> None:
    fill_records(trial, 20, ROOM)
    await _put_many(trial, SUBSCRIPTIONS, 1, json=subscription(trial))
    await trial.measure("Delete 20 of the largest records, notified", "DELETE", RECORDS, params=ALL)


async def many_subscriptions(trial: Trial) -> None:
    """The most for all records, and as many again for one."""
    url, count = f"{RECORDS}/r", SETTINGS.max_subscribers
    await trial.send("PUT", url, **record({}))
    await _put_many(trial, SUBSCRIPTIONS, count, json=subscription(trial))
    of_one = subscription(trial) | {"subFilter": {"monitoredResourceUris": [trial.url + url]}}
    await _put_many(trial, SUBSCRIPTIONS, count, first=count, json=of_one)
    await trial.measure("List the most subscribers of a record", "GET", SUBSCRIPTIONS)
    await trial.measure("Notify them all", "PUT", url, **record({}, b=bytes(700)))


async def large_subscription(trial: Trial) -> None:
    url, count = f"{SUBSCRIPTIONS}/s", SETTINGS.max_monitored
    fill_records(trial, count)
    uris = [f"{trial.url}{RECORDS}/{name_of(number)}" for number in range(count)]
    body = subscription(trial) | {"subFilter": {"monitoredResourceUris": uris}}
    await trial.measure(f"Monitor {count:,} records", "PUT", url, json=body)
    await trial.measure("Read that subscription", "GET", url)
    change = patch([{"op": "remove", "path": "/subFilter/monitoredResourceUris/0"}] * MAX_ITEMS)
    await trial.measure("Patch that subscription", "PATCH", url, **change)
    await trial.measure("Delete that subscription", "DELETE", url, params=PREVIOUS | CLIENT)
