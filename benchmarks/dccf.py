"""Many consumers on one subscription at the DCAF: the time for each of their notifications."""

import asyncio
import contextlib
import os
import tempfile
import time
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import report, report_ratio, scaled
from nfsim import Client
from tests.support.dccf import DATA
from tests.support.workload import Dcaf, created

FEW, MANY = 10, 100
REPORTS = scaled(100)
ROUNDS = 7
FLAT = 1.2
"""The most that a notification may cost with MANY consumers, against one with FEW."""


class Setup:
    """A server whose DCCF has so many consumers of all that its DCAF gets."""

    def __init__(self, client: Client, consumers: int) -> None:
        self.client, self.consumers, self.dcaf = client, consumers, Dcaf()

    async def subscribe(self, target: str) -> None:
        await self.dcaf.prepare(self.client, None)
        body = {"dataSub": {"afDataSub": self.dcaf.subscription(target)}, "dataNotifUri": target}
        for number in range(self.consumers):
            await created(self.client, DATA, body | {"dataNotifCorrId": str(number)})

    async def rows(self, listing: str) -> list[dict[str, int]]:
        found = await self.client.get(f"/nfsim/v1/listings/{listing}", params={"limit": MANY + 1})
        return list(found.json()["rows"])

    async def microseconds_each(self, listing: str) -> float:
        """From the first report of a UE to the last delivery. `listing` counts the messages."""
        before = sum(row["messages"] for row in await self.rows(listing))
        started = time.perf_counter()
        for number in range(REPORTS):
            await self.dcaf.write(self.client, number)
            # Reports that wait would be put together, and make fewer notifications.
            await self.client.post("/nfsim/v1/clock", json={"advance": 0})
        seconds = time.perf_counter() - started
        await servers.settle(self.client.base_url)
        sent = sum(row["messages"] for row in await self.rows(listing)) - before
        if sent != REPORTS * self.consumers:
            raise RuntimeError(f"{self.consumers} consumers got {sent} of {REPORTS} reports each")
        return seconds / sent * 1e6


async def compare(folder: Path, target: str, sender: str, listing: str) -> None:
    config = folder / f"{sender}.yaml"
    config.write_text(f"nf: [dcaf, dccf, mfaf]\ndccf: {{mfaf: {sender == 'MFAF'}}}\n")
    async with contextlib.AsyncExitStack() as stack:
        setups = []
        for consumers in (MANY, FEW):
            db = folder / f"{sender}-{consumers}.db"
            server = stack.enter_context(servers.nfsim(db, "--config", str(config)))
            setups.append(Setup(await stack.enter_async_context(Client(server.url)), consumers))
            await setups[-1].subscribe(target)
        held = len(await setups[0].rows("dcaf/Subscriptions"))
        report(
            f"subscriptions at the DCAF for {MANY} consumers, by the {sender}", held, "", at_most=1
        )
        rounds = [[await each.microseconds_each(listing) for each in setups] for _ in range(ROUNDS)]
    many, few = zip(*rounds, strict=True)
    what = f"microseconds for a notification of the {sender}, with {MANY} consumers against {FEW}"
    report_ratio(what, many, few, at_most=FLAT)


async def main() -> None:
    os.sched_setaffinity(0, {servers.LOAD_CORE})
    with tempfile.TemporaryDirectory(prefix="nfsim-bench-") as name:
        folder = Path(name)
        with servers.nghttpd(folder, servers.LOAD_CORE) as consumer:
            target = f"{consumer.url}/fixed"
            await compare(folder, target, "DCCF", "dccf/Data%20subscriptions")
            await compare(folder, target, "MFAF", "mfaf/Message%20configurations")


if __name__ == "__main__":
    asyncio.run(main())
