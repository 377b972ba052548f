"""One server under a memory cap, and the measurement of a request beside another client."""

import asyncio
import contextlib
import http.client
import re
import resource
import tempfile
import threading
import time
import urllib.request
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import msgspec

from benchmarks import servers
from nfsim import Client
from nfsim.core.http.messages import JSON, Response

T = TypeVar("T", Response, int)

START = "2030-01-01T00:00:00Z"
"""Where the manual clock of each server starts."""
MEMORY_CAP = 1_000_000_000
"""On the heap and the threads' stacks. Beyond it the server's allocations fail."""
GET_SECONDS, PUT_SECONDS, PEAK_MB = 0.25, 1, 500
PROBED_RECORD = "/nudsf-dr/v1/other/client/records/small"


@dataclass(frozen=True)
class Result:
    what: str
    method: str
    path: str
    status: int
    seconds: float
    get_wait: float
    put_wait: float
    peak_mb: float

    @property
    def is_met(self) -> bool:
        waits_are_met = self.get_wait < GET_SECONDS and self.put_wait < PUT_SECONDS
        return waits_are_met and self.peak_mb < PEAK_MB

    def __str__(self) -> str:
        return (
            f"{self.status} {self.seconds:6.1f} s  GET {self.get_wait:4.2f} s"
            f"  PUT {self.put_wait:4.2f} s {self.peak_mb:4.0f} MB"
            f"  {'' if self.is_met else 'MISSED':6}  {self.what}"
        )


class Trial:
    """A case prepares the store with `send`, and sends its costly requests with `measure`."""

    def __init__(self, server: servers.Server, client: Client, consumer: str, db: Path) -> None:
        self._server = server
        self.db = db
        self._client = client
        self.url = server.url
        self.consumer = consumer
        """A callback URI in another process, which accepts everything."""
        self.results: list[Result] = []

    async def send(self, method: str, url: str, *, status: int = 0, **options: Any) -> Response:
        """The options are those of `Client.request`. It must get `status`, or else any 2xx."""
        response = await self._client.request(method, url, **options)
        if not (response.status == status if status else response.ok):
            raise RuntimeError(f"{method} {url[:100]}: {response.status} {response.body[:500]!r}")
        return response

    async def send_many(self, count: int, method: str, url: str, **options: Any) -> None:
        for start in range(0, count, 100):
            some = range(min(100, count - start))
            await asyncio.gather(*(self.send(method, url, **options) for _ in some))

    async def advance(self, seconds: float) -> None:
        """Move the clock, and wait for the deadlines and notifications that are then due."""
        await self.send("POST", "/nfsim/v1/clock", json={"advance": seconds, "timeout": 600})

    async def measure(
        self, what: str, method: str, url: str, *, then_advance: float = 0, **options: Any
    ) -> Response:
        """As `send`. The measurement includes the background work that the request causes."""
        if "json" in options:  # encoded first, so that this process is idle while it measures
            options["content"] = msgspec.json.encode(options.pop("json"))
            options["headers"] = {"content-type": JSON, **options.get("headers", {})}
        sending = self.send(method, url, **options)
        return await self.measure_call(what, method, url, sending, then_advance)

    async def measure_call(
        self, what: str, method: str, url: str, call: Awaitable[T], then_advance: float = 0
    ) -> T:
        """For a request that `send` cannot make, such as an endless one. `call` has a status."""
        record, process = servers.record_body(), Path(f"/proc/{self._server.pid}")
        (process / "clear_refs").write_text("5")  # starts a new peak
        done, started = threading.Event(), time.perf_counter()
        waits = asyncio.gather(
            asyncio.to_thread(self._longest_wait, done, None),
            asyncio.to_thread(self._longest_wait, done, record),
        )
        try:
            response = await call
            await self.advance(then_advance)
        finally:
            done.set()
        seconds = time.perf_counter() - started
        peak_kb = re.findall(r"VmHWM:\s+(\d+)", (process / "status").read_text())[0]
        figures = (seconds, *await waits, int(peak_kb) / 1000)
        status = response.status if isinstance(response, Response) else response
        self.results.append(Result(what, method, urlsplit(url).path, status, *figures))
        print(self.results[-1], flush=True)
        return response

    def _longest_wait(self, done: threading.Event, body: servers.Body | None) -> float:
        """Read a small record, or write it if there is a `body`, again and again."""
        request: tuple[Any, ...] = ("GET", PROBED_RECORD)
        if body:
            request = ("PUT", PROBED_RECORD, body.content, {"content-type": body.content_type})
        longest = 0.0
        with contextlib.closing(http.client.HTTPConnection(urlsplit(self.url).netloc)) as other:
            while not longest or not done.wait(0.02):
                started = time.perf_counter()
                other.request(*request)
                response = other.getresponse()
                response.read()
                if response.status >= 300:
                    raise RuntimeError(f"the other client's {request[0]} got {response.status}")
                longest = max(longest, time.perf_counter() - started)
        return longest


Case = Callable[[Trial], Awaitable[None]]


@contextlib.asynccontextmanager
async def new_trial(nfs: str, config: Mapping[str, object]) -> AsyncIterator[Trial]:
    """A server with these NFs, a UDSF for the other client, and a new store."""
    with contextlib.ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        names = sorted({"udsf", *nfs.split(",")})
        settings = {"nf": names, "clock": "manual", "clock_start": START, **config}
        (folder / "nfsim.yaml").write_bytes(msgspec.json.encode(settings))
        consumer = cleanup.enter_context(servers.nghttpd(folder, servers.LOAD_CORE))
        server = cleanup.enter_context(
            servers.nfsim(folder / "nfsim.db", "--config", str(folder / "nfsim.yaml"))
        )
        resource.prlimit(server.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        async with Client(server.url, timeout=600) as client:
            trial = Trial(server, client, f"{consumer.url}/fixed", folder / "nfsim.db")
            record = servers.record_body()
            headers = {"content-type": record.content_type}
            await trial.send("PUT", PROBED_RECORD, content=record.content, headers=headers)
            # A server's first HTTP/1 connection makes it import aiohttp. No case should count that.
            urllib.request.urlopen(server.url + PROBED_RECORD).close()
            yield trial
