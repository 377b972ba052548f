"""Sends a test's notification to the subscribers of a mocked API."""

import logging
from typing import Any
from urllib.parse import unquote

from msgspec import UNSET

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import Problem
from nfsim.rig.mocks import bodies, tables, targets
from nfsim.rig.mocks.layout import request_schema
from nfsim.rig.mocks.producer import Producer
from nfsim.rig.mocks.replies import part_faults, refusal, warn_of_undeclared
from nfsim.rig.mocks.rules import Notification
from nfsim.rig.mocks.tables import Target
from nfsim.rig.openapi.description import Callback
from nfsim.rig.openapi.replies import body_faults
from nfsim.store import Reader, Transaction
from nfsim.store.scans import checkpoint

log = logging.getLogger("nfsim.mocks")

_PER_WRITE = 200  # lets other writes in between when there are thousands of subscribers

_Message = tuple[Target, str, bytes]  # with its Content-Type and body


async def notify(producer: Producer, wanted: Notification) -> int:
    """Queue the notification for each subscriber, and return how many there are."""
    description, ctx = producer.layout.description, producer.ctx
    try:
        callbacks = description.callback(wanted.callback.removeprefix(f"{description.title}_"))
    except NfsimError as error:
        raise Problem(
            400, "MANDATORY_IE_INCORRECT", str(error), invalid=[("/callback", "is not known")]
        ) from None
    callbacks = tuple(each for each in callbacks if each.operation.method == "POST")
    if not callbacks:
        raise Problem.incorrect("/callback", "is not a POST, and a mock sends nothing else")
    messages = await ctx.store.scan(_Composer(producer, wanted, callbacks).messages)
    if not messages:
        log.warning("%s: nobody has subscribed to %s", description.name, callbacks[0].name)
    header, marks = (
        f"{description.title}_{callbacks[0].name}",
        () if wanted.check else ("unchecked",),
    )

    def send(tx: Transaction, some: list[_Message]) -> int:
        count = 0
        for target, content_type, body in some:
            if now := tables.target(tx, target.path, target.callback):  # it may have changed
                queue, headers = targets.queue_of(now), {"content-type": content_type}
                ctx.outbox.send(
                    tx, header, now.uri, body, queue=queue, headers=headers, marks=marks
                )
                count += 1
        return count

    starts = range(0, len(messages), _PER_WRITE)
    return sum([await ctx.store.write(send, messages[at : at + _PER_WRITE]) for at in starts])


class _Composer:
    def __init__(
        self, producer: Producer, wanted: Notification, callbacks: tuple[Callback, ...]
    ) -> None:
        self._producer = producer
        self._layout = producer.layout
        self._wanted = wanted
        self._callbacks = callbacks
        self._keys = {
            callback: targets.key_of(callback, operation)
            for operation in self._layout.description.operations
            for callback in operation.callbacks
        }
        self._parts = bodies.parts_of(wanted.parts, wanted.json, "/parts")
        self._checked: set[Callback] = set()

    def messages(self, db: Reader) -> list[_Message]:
        self._callbacks = self._best_fitting()
        found = self._targets(db)
        if not found:  # a mistake in the body should not wait for the first subscriber
            callback = self._callbacks[0]
            schema = request_schema(callback.operation)
            names = filter(targets.CORRELATION.search, self._layout.schemas.properties(schema))
            self._body(Target("/1", callback.name, "", "", dict.fromkeys(names, "11")), callback)
        return [(target, *self._body(target, self._callback_of(target))) for target in found]

    def _best_fitting(self) -> tuple[Callback, ...]:
        """Where one name stands for several URIs, the body says which of them is meant."""
        document = self._wanted.json
        if document is UNSET or len({self._keys[each] for each in self._callbacks}) == 1:
            return self._callbacks

        def misfit(callback: Callback) -> int:
            operation = callback.operation
            undeclared = operation.schemas.undeclared(document, [request_schema(operation) or {}])
            return len(body_faults(operation, document)) + len(list(undeclared))

        least = min(map(misfit, self._callbacks))
        return tuple(each for each in self._callbacks if misfit(each) == least)

    def _targets(self, db: Reader) -> list[Target]:
        name, uri = self._callbacks[0].name, self._wanted.resource
        keys = dict.fromkeys(self._keys[each] for each in self._callbacks)
        path = self._layout.root if uri is None else self._layout.path_in(uri) or ""
        found = [each for each in tables.targets_of(db, path) if each.callback in keys]
        if path and not found:
            found = [each for key in keys for each in tables.targets_below(db, path, key)]
        if found or uri is None:
            return found
        reason = f"has no URI for {name}" if tables.get(db, path) else "does not exist"
        raise Problem(404, None, f"the resource {uri} {reason}", invalid=[("/resource", reason)])

    def _callback_of(self, target: Target) -> Callback:
        declaring = self._layout.operations.get(target.operation)
        keyed = [each for each in self._callbacks if self._keys[each] == target.callback]
        return next((each for each in keyed if declaring and each in declaring.callbacks), keyed[0])

    def _body(self, target: Target, callback: Callback) -> tuple[str, bytes]:
        checkpoint()
        operation, document, parts = callback.operation, self._wanted.json, self._parts
        schema = request_schema(operation)
        if document is UNSET and schema is not None:
            uri = self._producer.ctx.address.absolute(target.path)
            known = target.correlation | {"subscriptionId": _id_of(target), "resourceUri": uri}
            document = self._producer.generator.value(schema, request=True, known=known)
            parts = parts or bodies.placeholders(document)
        elif self._wanted.check:
            document = self._with_ids(document, schema, target)
            self._check(callback, document)
        if document is UNSET and not parts:
            return bodies.media_for(operation.body, has_parts=False), b""
        media = bodies.media_for(operation.body, has_parts=bool(parts))
        return bodies.encoded(media, document, parts)

    def _with_ids(self, document: Any, schema: Any, target: Target) -> Any:
        """Add the consumer's correlation ids, and the subscription's id where it is required."""
        schemas = self._layout.schemas
        if isinstance(document, list):
            items = schemas.resolved(schema).get("items")
            return [self._with_ids(item, items, target) for item in document]
        if not isinstance(document, dict):
            return document
        ids = {n: v for n, v in target.correlation.items() if n in schemas.properties(schema)}
        if "subscriptionId" in schemas.resolved(schema).get("required", ()):
            ids["subscriptionId"] = _id_of(target)
        return document | {name: value for name, value in ids.items() if name not in document}

    def _check(self, callback: Callback, document: Any) -> None:
        if callback in self._checked:
            return
        self._checked.add(callback)
        media = bodies.media_for(callback.operation.body, has_parts=True) if self._parts else ""
        faults = body_faults(callback.operation, document, media)
        if faults := faults + part_faults(document, self._parts):
            raise refusal(f"the notification does not fit {callback.name}", faults, "")
        warn_of_undeclared(callback.operation, callback.operation.body.values(), document)


def _id_of(target: Target) -> str:
    return unquote(target.path.rpartition("/")[2])
