"""What a user would write instead: the UDSF's PUT and GET on FastAPI, Hypercorn and aiosqlite.

It splits the body on its boundary, checks the meta, and keeps the body as one blob beside a table
of tags. It has nfsim's durability, and commits each request by itself.
"""

import asyncio
import contextlib
import os
import secrets
from collections.abc import AsyncIterator
from datetime import datetime

import aiosqlite
from fastapi import FastAPI, HTTPException, Request, Response
from pydantic import BaseModel

PATH = "/nudsf-dr/v1/{realm}/{storage}/records/{name}"
SETUP = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, etag TEXT, media TEXT, body BLOB);
CREATE TABLE IF NOT EXISTS tags (key TEXT, tag TEXT, value TEXT);
CREATE INDEX IF NOT EXISTS tags_by_key ON tags (key);
CREATE INDEX IF NOT EXISTS tags_by_value ON tags (tag, value);
"""


class Meta(BaseModel):
    tags: dict[str, list[str]] = {}
    ttl: datetime | None = None
    callbackReference: str | None = None


@contextlib.asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    path = os.environ["BASELINE_DB"]
    async with aiosqlite.connect(path) as writer, aiosqlite.connect(path) as reader:
        await writer.executescript(SETUP)
        app.state.writer, app.state.reader, app.state.lock = writer, reader, asyncio.Lock()
        yield


app = FastAPI(lifespan=lifespan)


def read_meta(media: str, body: bytes) -> Meta:
    try:
        boundary = media.split("boundary=")[1].split(";")[0].strip('"')
        first_part = body.split(b"--" + boundary.encode())[1]
        return Meta.model_validate_json(first_part.split(b"\r\n\r\n", 1)[1])
    except (IndexError, ValueError) as error:
        raise HTTPException(400, str(error)) from error


@app.get("/nfsim/v1/health")
async def health() -> dict[str, str]:
    return {"status": "ok"}


@app.put(PATH)
async def put(realm: str, storage: str, name: str, request: Request) -> Response:
    media, body = request.headers.get("content-type", ""), await request.body()
    meta = read_meta(media, body)
    key, etag = f"{realm}/{storage}/{name}", f'"{secrets.token_hex(8)}"'
    tags = [(key, tag, value) for tag, values in meta.tags.items() for value in values]
    db = app.state.writer
    async with app.state.lock:
        update = "UPDATE records SET etag = ?, media = ?, body = ? WHERE key = ?"
        existed = (await db.execute(update, (etag, media, body, key))).rowcount
        if existed:
            await db.execute("DELETE FROM tags WHERE key = ?", (key,))
        else:
            await db.execute("INSERT INTO records VALUES (?, ?, ?, ?)", (key, etag, media, body))
        await db.executemany("INSERT INTO tags VALUES (?, ?, ?)", tags)
        await db.commit()
    if existed:
        return Response(status_code=204, headers={"etag": etag})
    return Response(body, 201, {"etag": etag}, media)


@app.get(PATH)
async def get(realm: str, storage: str, name: str) -> Response:
    rows = await app.state.reader.execute_fetchall(
        "SELECT etag, media, body FROM records WHERE key = ?", (f"{realm}/{storage}/{name}",)
    )
    if not rows:
        raise HTTPException(404, "RECORD_NOT_FOUND")
    etag, media, body = rows[0]
    return Response(body, 200, {"etag": etag}, media)
