"""The UDSF: a search's cost against the store's size, and the memory of pending timers."""

import asyncio
import contextlib
import functools
import sqlite3
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import median_seconds, report, resident_mb, scaled
from nfsim import Simulator
from nfsim.client import Client
from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import JSON
from nfsim.datatypes.base import Object
from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.data_repository.content import OCTET_STREAM, Content
from nfsim.nf.udsf.data_repository.tables import records
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.keys import Key
from nfsim.store import Transaction

STORAGE = "/realm/storage"
TIMERS = f"/nudsf-timer/v1{STORAGE}/timers"
SENDERS = 64


def supi(number: int) -> str:
    return f"imsi-00101{number:010}"


async def fill(db: Path, count: int) -> None:
    """Records of about 1 KB with three tags, written straight into a new store's tables."""
    async with Simulator(["udsf"], db=db):
        pass
    version, block = Version('"0"', 0), Content(OCTET_STREAM, b"x" * 700)
    with contextlib.closing(sqlite3.connect(db)) as connection, connection:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("PRAGMA cache_size = -262144")
        tx = Transaction(connection)
        for number in range(count):
            tags = {"supi": [supi(number)], "amf": [f"amf-{number % 10}"], "state": ["REGISTERED"]}
            row = records.insert(tx, Key(STORAGE, f"ue-{number}"), version, None, None, None)
            meta = Content(JSON, dump_json({"tags": tags}))
            records.save_parts(tx, row, version, {records.META: meta, "context": block})
            RECORDS.add_tags(tx, STORAGE, row, tags)


async def find_one(client: Client, expression: Object) -> None:
    response = await client.get(servers.STORAGE, params={"filter": expression})
    if response.status != 200 or response.json()["count"] != 1:
        raise RuntimeError(f"expected one record, and got {response}")


async def searches(folder: Path) -> None:
    sizes = scaled(100_000), scaled(1_000_000)
    one = {"op": "EQ", "tag": "supi", "value": supi(sizes[0] // 2)}
    every = {"op": "EQ", "tag": "state", "value": "REGISTERED"}
    expressions: dict[str, Object] = {
        "selective tag": one,
        "selective AND unselective": {"cond": "AND", "units": [one, every]},
        "unselective AND selective": {"cond": "AND", "units": [every, one]},
    }
    async with contextlib.AsyncExitStack() as stack:
        clients = []
        for size in sizes:
            await fill(folder / f"{size}.db", size)
            server = stack.enter_context(servers.nfsim(folder / f"{size}.db", "--nf", "udsf"))
            clients.append(await stack.enter_async_context(Client(server.url)))
        for name, expression in expressions.items():
            jobs = [functools.partial(find_one, client, expression) for client in clients]
            small, large = await median_seconds(*jobs, rounds=500)
            what = f"search, {name}, {sizes[1]:,} against {sizes[0]:,} records"
            detail = f"{large * 1e3:.2f} ms against {small * 1e3:.2f} ms"
            report(what, large / small, at_most=2, detail=detail)


async def start_timers(client: Client, names: list[str]) -> None:
    async def send(share: list[str]) -> None:
        for name in share:
            timer = {
                "expires": "2999-01-01T00:00:00Z",
                "metaTags": {"supi": [name]},
                "callbackReference": f"{client.base_url}/nfsim/v1/sinks/timers",
            }
            response = await client.put(f"{TIMERS}/{name}", json=timer)
            if not response.ok:
                raise RuntimeError(f"a timer was refused: {response}")

    await asyncio.gather(*(send(names[first::SENDERS]) for first in range(SENDERS)))


async def timer_memory(folder: Path) -> None:
    count = scaled(100_000)
    with servers.nfsim(folder / "timers.db", "--nf", "udsf") as server:
        async with Client(server.url) as client:
            # Restarting one timer fills the journal, whose memory is not the timers'.
            await start_timers(client, [supi(count)] * 4_000)
            before = resident_mb(server.pid)
            await start_timers(client, [supi(number) for number in range(count)])
            after = resident_mb(server.pid)
    detail = f"{before:.0f} MB before"
    report(f"memory of {count:,} pending timers", after - before, "MB", at_most=20, detail=detail)


async def main() -> None:
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as folder:
        await searches(Path(folder))
        await timer_memory(Path(folder))


if __name__ == "__main__":
    asyncio.run(main())
