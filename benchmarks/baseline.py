"""What a user would write instead: the UDSF's PUT and GET on FastAPI, Hypercorn and aiosqlite.

It has nfsim's tables and durability, checks the meta, and commits each request by itself.
"""

import asyncio
import contextlib
import email.parser
import email.policy
import email.utils
import os
import secrets
import time
from collections.abc import AsyncIterator
from datetime import datetime

import aiosqlite
from fastapi import FastAPI, HTTPException, Request, Response
from pydantic import BaseModel, ValidationError

PATH = "/nudsf-dr/v1/{realm}/{storage}/records/{name}"


class Meta(BaseModel):
    tags: dict[str, list[str]] = {}
    ttl: datetime | None = None
    callbackReference: str | None = None


@contextlib.asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    path = os.environ["BASELINE_DB"]  # made by nfsim, so that the tables are the same
    async with aiosqlite.connect(path) as writer, aiosqlite.connect(path) as reader:
        await writer.executescript("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
        app.state.writer, app.state.reader, app.state.lock = writer, reader, asyncio.Lock()
        yield


app = FastAPI(lifespan=lifespan)


def answer(status: int, parts: list[tuple[str, str, bytes]], etag: str, modified: int) -> Response:
    head = "--b\r\nContent-Id: {}\r\nContent-Type: {}\r\nContent-Transfer-Encoding: binary\r\n\r\n"
    body = b"".join(head.format(n or "meta", m).encode() + b + b"\r\n" for n, m, b in parts)
    headers = {
        "etag": f'"{etag}"',
        "last-modified": email.utils.formatdate(modified / 1e6, usegmt=True),
    }
    if status == 204:
        return Response(status_code=204, headers=headers)
    return Response(body + b"--b--\r\n", status, headers, "multipart/mixed; boundary=b")


@app.get("/nfsim/v1/health")
async def health() -> dict[str, str]:
    return {"status": "ok"}


@app.put(PATH)
async def put(realm: str, storage: str, name: str, request: Request) -> Response:
    head = f"Content-Type: {request.headers['content-type']}\r\n\r\n".encode()
    message = email.parser.BytesParser(policy=email.policy.compat32).parsebytes(
        head + await request.body()
    )
    parts = [
        (part["content-id"] if index else "", part["content-type"], part.get_payload(decode=True))
        for index, part in enumerate(message.get_payload())
    ]
    try:
        meta = Meta.model_validate_json(parts[0][2])
    except ValidationError as error:
        raise HTTPException(400, str(error)) from error
    where, etag, now = f"{realm}/{storage}", secrets.token_hex(8), time.time_ns() // 1000
    db = app.state.writer
    async with app.state.lock:
        sql = "DELETE FROM udsf_records WHERE storage = ? AND name = ? RETURNING id"
        existed = await db.execute_fetchall(sql, (where, name))
        sql = "INSERT INTO udsf_records (storage, name, etag, modified) VALUES (?, ?, ?, ?)"
        (record,) = await db.execute_insert(sql, (where, name, etag, now))
        await db.executemany(
            "INSERT INTO udsf_parts (record, etag, modified, name, media, body)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            [(record, etag, now, *part) for part in parts],
        )
        await db.executemany(
            "INSERT INTO udsf_record_tags (owner, tag, value, storage) VALUES (?, ?, ?, ?)",
            [(record, tag, value, where) for tag, values in meta.tags.items() for value in values],
        )
        await db.commit()
    return answer(204 if existed else 201, parts, etag, now)


@app.get(PATH)
async def get(realm: str, storage: str, name: str) -> Response:
    rows = await app.state.reader.execute_fetchall(
        "SELECT p.name, p.media, p.body, r.etag, r.modified FROM udsf_records AS r"
        " JOIN udsf_parts AS p ON p.record = r.id WHERE r.storage = ? AND r.name = ? ORDER BY p.id",
        (f"{realm}/{storage}", name),
    )
    if not rows:
        raise HTTPException(404, "RECORD_NOT_FOUND")
    return answer(200, [row[:3] for row in rows], *rows[0][3:])
