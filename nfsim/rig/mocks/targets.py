"""The callback URIs in a request, and how they follow the changes of their resource."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec.structs import replace

from nfsim.core.api.call import Call
from nfsim.core.plugins.context import Context
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.times import parse_time
from nfsim.rig.mocks import tables
from nfsim.rig.mocks.tables import Target
from nfsim.rig.openapi.description import Callback, Operation
from nfsim.store import Transaction

CORRELATION = re.compile(r"corr\w*id$|^notifid$|^ldrreference$", re.IGNORECASE)
"""The names under which 3GPP's APIs carry a consumer's own id for a subscription."""
_EXPIRY = ("expiry", "expires", "expiryTime", "validityTime", "monDur", "monitorExpireTime")


def in_document(
    ctx: Context, call: Call[Any], path: str, operation: Operation, document: Any
) -> Iterator[Target]:
    """Yield a target for each callback of `operation` to which `document` gives a URI."""
    for callback in operation.callbacks:
        if not (found := callback.uri_in(document, call.query)):
            continue
        at, uri = found
        if not is_http_uri(uri):
            call.validator.ignore(at, "is no absolute http or https URI, so nothing is sent to it")
            continue
        if callback.suffix:
            start, mark, query = uri.partition("?")
            uri = start.rstrip("/") + callback.suffix + mark + query
        uri = ctx.address.relative(uri)
        key = key_of(callback, operation)
        yield Target(path, key, uri, operation.id, _ids(document), _expiry(document))


def key_of(callback: Callback, operation: Operation) -> str:
    """The callback's name, with its expression if the operation has several URIs under that name.

    Namf_Communication's onN1N2MessageNotify has one for N1 messages and one for N2 information.
    """
    expressions = {each.expression for each in operation.callbacks if each.name == callback.name}
    return f"{callback.name} {callback.expression}" if len(expressions) > 1 else callback.name


def attributes_in(document: dict[str, Any], operation: Operation) -> dict[str, Any]:
    """The attributes with a consumer's callback URIs and ids, which no stub's reply replaces."""
    places = filter(None, (callback.uri_in(document) for callback in operation.callbacks))
    names = {at.split("/")[1] for at, _ in places} | _ids(document, 0).keys()
    return {name: document[name] for name in names if name in document}


def _ids(document: Any, depth: int = 1) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in document.items() if isinstance(document, dict) else ():
        if isinstance(value, str) and CORRELATION.search(name[:100]):
            found[name] = value
        elif depth:
            found = _ids(value, depth - 1) | found
    return found


def _expiry(document: Any, depth: int = 2) -> int | None:
    """When a subscription ends by itself. The AMF's has it deepest: subscription.options.expiry."""
    if not isinstance(document, dict):
        return None
    for name in _EXPIRY:
        if isinstance(text := document.get(name), str):
            with contextlib.suppress(ValueError):
                return parse_time(text)
    inner = (_expiry(value, depth - 1) for value in document.values()) if depth else ()
    return next((time for time in inner if time is not None), None)


def queue_of(target: Target) -> str:
    return f"{target.path} {target.callback}"


def store(tx: Transaction, ctx: Context, targets: Iterable[Target]) -> None:
    """Add or change targets. What is owed to an earlier URI goes to the new one."""
    for target in targets:
        earlier = tables.target(tx, target.path, target.callback) or target
        tables.put_target(tx, replace(target, correlation=earlier.correlation | target.correlation))
        if earlier.uri != target.uri:
            ctx.outbox.redirect(tx, queue_of(target), target.uri)


def drop(tx: Transaction, ctx: Context, targets: Iterable[Target]) -> None:
    """Forget targets, with what is still unsent to them."""
    for target in targets:
        tables.delete_target(tx, target.path, target.callback)
        ctx.outbox.forget(tx, queue_of(target))
