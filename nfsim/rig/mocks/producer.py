"""Answers the requests to one mocked API, and stores what they change."""

import asyncio
import contextlib
from typing import Any

from nfsim.core.api.call import Call
from nfsim.core.base.documents import pointer
from nfsim.core.http.messages import Response
from nfsim.core.plugins.context import Context
from nfsim.rig.mocks import bodies, tables, targets
from nfsim.rig.mocks.decision import Change, Decision
from nfsim.rig.mocks.documents import Documents
from nfsim.rig.mocks.layout import Layout
from nfsim.rig.mocks.stubs import Stubs
from nfsim.rig.openapi.description import Operation
from nfsim.rig.openapi.generator import Generator
from nfsim.rig.openapi.requests import check_request
from nfsim.store import Transaction


class Producer:
    def __init__(self, ctx: Context, layout: Layout, stubs: Stubs) -> None:
        self.ctx = ctx
        self.layout = layout
        self._stubs = stubs
        self.generator = Generator(
            layout.schemas,
            mcc=ctx.plmn["mcc"],
            mnc=ctx.plmn["mnc"],
            now=ctx.now,
            api_root=lambda: ctx.address.api_root,
        )
        self._documents = Documents(layout, self.generator, ctx.limits)
        self._changing = asyncio.Lock()
        """Held from reading the store until the change is written."""

    async def answer(self, operation: Operation, call: Call[Any]) -> Response:
        await check_request(operation, call, self.ctx.limits)
        if b'"contentId"' in call.request.body:
            await asyncio.to_thread(_report_missing_parts, call)
        reply = await self._stubs.reply_to(operation, call)
        decision = Decision(self.ctx, self.layout, self._documents, operation, call, reply)
        async with contextlib.nullcontext() if operation.method == "GET" else self._changing:
            change = await self.ctx.store.scan(decision.make)
            if change.stored or change.deleted or change.targets:
                await self.ctx.store.write(self._apply, change)
        return change.response

    def _apply(self, tx: Transaction, change: Change) -> None:
        if change.deleted:
            targets.drop(tx, self.ctx, tables.delete(tx, change.deleted))
            if change.note_deletion:
                tables.note_deleted(tx, change.deleted)
        if change.stored:
            tables.put(tx, change.stored)
        targets.drop(tx, self.ctx, change.dropped)
        targets.store(tx, self.ctx, change.targets)

    async def resources(self) -> dict[str, Any]:
        """The stored documents by URI, the oldest first."""
        found = await self.ctx.store.scan(tables.below, self.layout.root)
        return {self.ctx.address.absolute(each.path): each.document for each in found}

    async def clear(self) -> None:
        """Delete every resource of the API."""
        async with self._changing:
            await self.ctx.store.write(self._apply, Change(Response(204), deleted=self.layout.root))


def _report_missing_parts(call: Call[Any]) -> None:
    """A mock reads no N1 or N2 part and can answer without it, but a real producer could not."""
    for path, _ in bodies.missing_parts(call.document, call.parts):
        call.validator.ignore(pointer([*path, "contentId"]), "names no part of this request")
