"""Fetch instructions (TS 29.576): content that waits until its consumer asks for it."""

import secrets
from typing import Any
from urllib.parse import quote

from nfsim.core.base.documents import count_values, dump_json, load_json
from nfsim.core.http.messages import Problem, TransportError, Undeliverable
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, format_time, parse_time
from nfsim.store import Reader, Transaction

_SHARED = "shared "
_BODIES = 3  # one fetch may read this many times what a request may hold


class FetchBuffer:
    """Keeps data for consumers to fetch, and gives the fetch instructions that lead to it.

    Make it in the plugin's constructor.
    `name` is unique in its NF and never changes. `path` is where the NF serves fetch requests.
    """

    def __init__(self, ctx: Context, name: str, path: str) -> None:
        self._ctx = ctx
        self._owner = f"{ctx.name}.{name}"
        self._kind = f"{name} fetch expiry"
        self._path = path
        ctx.deadlines.handle(self._kind, self._expire)

    def hold(self, tx: Transaction, content: Any, expiry: int) -> Object:
        """Keep a plain document. Returns the FetchInstruction that leads to it."""
        fetch_id = secrets.token_hex(16)
        row = (self._owner, fetch_id, expiry, dump_json(content))
        tx.execute("INSERT INTO exposure_fetches VALUES (?, ?, ?, ?)", row)
        self._ctx.deadlines.set(tx, self._kind, fetch_id, expiry)
        return {
            "fetchUri": self._ctx.address.absolute(self._path),
            "fetchCorrIds": [fetch_id],
            "expiry": format_time(expiry),
        }

    def share(self, tx: Transaction, key: str, content: Any, expiry: int) -> None:
        """Keep once what many held documents refer to. It stays until the latest `expiry`."""
        sql = "SELECT 1 FROM exposure_fetches WHERE owner = ? AND id = ?"
        if not tx.value(sql, (self._owner, _SHARED + key)):
            row = (self._owner, _SHARED + key, EARLIEST, dump_json(content))  # no peer can fetch it
            tx.execute("INSERT INTO exposure_fetches VALUES (?, ?, ?, ?)", row)
        earlier = self._ctx.deadlines.due(tx, self._kind, _SHARED + key)
        self._ctx.deadlines.set(tx, self._kind, _SHARED + key, max(expiry, earlier or expiry))

    def shared(self, db: Reader, key: str) -> Any:
        """Read the document that several fetches share under this key."""
        sql = "SELECT content FROM exposure_fetches WHERE owner = ? AND id = ?"
        return load_json(db.value(sql, (self._owner, _SHARED + key)))

    def contents(self, db: Reader, fetch_ids: list[str]) -> list[Any]:
        """What is still held under these ids, each once. It stays until it expires.

        Raises a 400 if several together are more than one answer should hold.
        """
        sql = "SELECT content FROM exposure_fetches WHERE owner = ? AND id = ? AND expiry > ?"
        limits, held, size, values = self._ctx.limits, list[bytes](), 0, 0
        for fetch_id in dict.fromkeys(fetch_ids):
            if content := db.value(sql, (self._owner, fetch_id, self._ctx.now())):
                held.append(content)
                size, values = size + len(content), values + count_values(content)
                if len(held) > 1 and (
                    size > _BODIES * limits.body_bytes or values > _BODIES * limits.json_values
                ):
                    detail = (
                        f"the data of these fetch correlation ids is more than {_BODIES} times"
                        " limits.body_bytes or limits.json_values: fetch fewer at a time"
                    )
                    raise Problem(400, "MANDATORY_IE_INCORRECT", detail)
        return [load_json(content) for content in held]

    def _expire(self, tx: Transaction, deadline: Deadline) -> None:
        sql = "DELETE FROM exposure_fetches WHERE owner = ? AND id = ?"
        tx.execute(sql, (self._owner, deadline.key))


async def follow_fetch(ctx: Context, instruction: Object) -> bytes | None:
    """Follow a fetch instruction in a job. Return the body, or None if there will never be one.

    Raises what makes the job run again, until the instruction expires.
    """
    uri = instruction["fetchUri"]
    if "expiry" in instruction and parse_time(instruction["expiry"]) < ctx.now():
        ctx.log.warning("the data at %s expired before it could be fetched", uri)
        return None
    try:
        response = await ctx.request("Fetch", "POST", uri, instruction["fetchCorrIds"])
    except Undeliverable as error:
        ctx.log.warning("the data at %s cannot be fetched: %s", uri, error)
        return None
    if response.retryable:
        raise TryAgain(f"{uri} answered {response.status}")
    if not response.ok:
        ctx.log.warning("the data at %s cannot be fetched: it answered %s", uri, response.status)
    return response.body if response.ok and response.body else None


async def fetch_before_answering(
    ctx: Context, instruction: Object, *, from_adrf: bool | None = None
) -> tuple[bytes, str | None]:
    """Follow a fetch instruction in a handler. Return the body, or else why there will be none.

    It keeps the order, and raises a Problem that has the producer notify again after a failure.
    An ADRF is asked with a GET (TS 29.575 4.2.2.5). By default it is known by the URI.
    """
    uri = ctx.address.callback_uri(instruction["fetchUri"], "/fetchInstruct/fetchUri")
    ids = instruction["fetchCorrIds"]
    try:
        if "/nadrf-datamanagement/" in uri if from_adrf is None else from_adrf:
            query = "fetch-correlation-ids=" + ",".join(quote(each, safe="") for each in ids)
            target = f"{uri}{'&' if '?' in uri else '?'}{query}"
            response = await ctx.request("GetAdrfDataStoreRecords", "GET", target)
        else:
            response = await ctx.request("Fetch", "POST", uri, ids)
    except TransportError as error:
        if error.retryable:
            raise Problem(504, "TARGET_NF_NOT_REACHABLE", f"{uri}: {error}") from None
        return b"", f"{uri}: {error}"
    if response.retryable:
        raise Problem(502, "INBOUND_SERVER_ERROR", f"{uri} answered {response.status}")
    return (response.body, None) if response.ok else (b"", f"{uri} answered {response.status}")
