"""The servers under test, each on the first core, and h2load on the second."""

import contextlib
import json
import os
import re
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from nfsim import Client, Record
from nfsim.core.http.multipart import build_multipart

CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE, LOAD_CORE = CORES[0], CORES[-1]
STORAGE = "/nudsf-dr/v1/realm/storage/records"
HEALTH = "/nfsim/v1/health"
ENGINES = ("ngh2", "h2")


@dataclass(frozen=True)
class Server:
    url: str
    pid: int
    start_seconds: float
    """From launching the process to its first answer."""


@dataclass(frozen=True)
class Body:
    method: str
    content_type: str
    content: bytes


@dataclass(frozen=True)
class Load:
    rate: float
    p99_ms: float


def record_body() -> Body:
    """About 1 KB, with three tags."""
    tags = {"supi": ["imsi-001010000000001"], "amf": ["amf-1"], "state": ["REGISTERED"]}
    return Body("PUT", *build_multipart(Record({"tags": tags}, {"context": b"x" * 700}).parts()))


def json_body(document: object) -> Body:
    return Body("POST", "application/json", json.dumps(document).encode())


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def _answers(port: int, http2: bool) -> bool:
    """One whole request. Raw, so that no client's own start-up is timed."""
    block = b"\x82\x86\x04" + bytes([len(HEALTH)]) + HEALTH.encode() + b"\x01\x09127.0.0.1"
    frames = bytes(3) + b"\x04" + bytes(5) + len(block).to_bytes(3) + b"\x01\x05\0\0\0\1" + block
    try:
        with socket.create_connection(("127.0.0.1", port)) as connection:
            if not http2:
                connection.sendall(f"GET {HEALTH} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
                return bool(connection.recv(1))
            connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frames)
            with connection.makefile("rb") as stream:
                while (head := stream.read(9)) and head[3] != 1:  # until HEADERS
                    stream.read(int.from_bytes(head[:3]))
                return bool(head)
    except OSError:
        return False


@contextlib.contextmanager
def running(
    command: Sequence[object],
    env: dict[str, str] | None = None,
    *,
    http2: bool = True,
    core: int = SERVER_CORE,
) -> Iterator[Server]:
    """`{port}` in the command stands for a free port."""
    port = _free_port()
    words = [
        "taskset",
        "-c",
        str(core),
        *(str(w).replace("{port}", str(port)) for w in command),
    ]
    # Hypercorn prints a traceback for each stream that the end of a timed load cuts off.
    errors = subprocess.DEVNULL if "hypercorn" in words else None
    started = time.perf_counter()
    with subprocess.Popen(
        words, env=os.environ | (env or {}), stdout=subprocess.DEVNULL, stderr=errors
    ) as process:
        try:
            while not _answers(port, http2):
                if process.poll() is not None:
                    raise RuntimeError(f"{words} ended with {process.returncode}")
                time.sleep(0.002)
            yield Server(f"http://127.0.0.1:{port}", process.pid, time.perf_counter() - started)
        finally:
            process.terminate()


def nfsim(db: Path, *flags: str) -> contextlib.AbstractContextManager[Server]:
    """Default settings, but for the access log."""
    run = ["run", "--port", "{port}", "--db", db, "--no-access-log", *flags]
    return running([sys.executable, "-m", "nfsim", *run])


def baseline(db: Path) -> contextlib.AbstractContextManager[Server]:
    settings = db.with_suffix(".toml")
    # By default Hypercorn ends a connection after 1,000 requests, which h2load counts as failures.
    settings.write_text('keep_alive_max_requests = 100000000\nloglevel = "WARNING"\nworkers = 0\n')
    serve = ["benchmarks.baseline:app", "--bind", "127.0.0.1:{port}", "--config", settings]
    return running([sys.executable, "-m", "hypercorn", *serve], {"BASELINE_DB": str(db)})


def h2load(
    folder: Path,
    urls: Sequence[str],
    body: Body | None = None,
    *,
    shape: tuple[int, int] = (8, 16),
    seconds: float = 3,
    requests: int = 0,
) -> Load:
    """Runs for `seconds`, or for a number of `requests`. Any failure is an error."""
    (folder / "urls").write_text("\n".join(urls))
    log = folder / "latencies"
    log.unlink(missing_ok=True)
    command = ["taskset", "-c", LOAD_CORE, "h2load", "-i", folder / "urls", "--log-file", log]
    command += ["-c", shape[0], "-m", shape[1]]
    command += (
        ["-n", requests]
        if requests
        else ["-D", f"{seconds * 1000:.0f}ms", "--warm-up-time", "300ms"]
    )
    if body:
        (folder / "body").write_bytes(body.content)
        command += ["-d", folder / "body", "-H", f":method: {body.method}"]
        command += ["-H", f"content-type: {body.content_type}"]
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    output = result.stdout + result.stderr
    rate = re.search(r"finished in \S+ ([\d.]+) req/s", output)
    if not rate or " 0 failed, 0 errored" not in output or " 0 3xx, 0 4xx, 0 5xx" not in output:
        raise RuntimeError(f"h2load saw failures:\n{output}")
    latencies = [int(line.split()[2]) for line in log.read_text().splitlines()]
    return Load(float(rate[1]), statistics.quantiles(latencies, n=100)[98] / 1000)


def nghttpd(folder: Path, core: int = SERVER_CORE) -> contextlib.AbstractContextManager[Server]:
    """Answers GET and POST of /fixed with 1,000 bytes."""
    (folder / "fixed").write_bytes(bytes(1_000))
    options = ["--no-tls", "--address", "127.0.0.1", "--max-concurrent-streams", "256"]
    return running(["nghttpd", *options, "--htdocs", folder, "{port}"], core=core)


async def settle(url: str) -> None:
    """Wait until every deadline that is due has run, and every notification has been sent."""
    async with Client(url, timeout=600) as client:
        response = await client.post("/nfsim/v1/clock", json={"advance": 0, "timeout": 600})
        deliveries = (await client.get("/nfsim/v1/deliveries")).json()
    if not response.ok or deliveries["pendingCount"] or deliveries["failedCount"]:
        raise RuntimeError(f"not everything was delivered: {response} {deliveries}")
