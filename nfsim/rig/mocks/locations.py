"""Chooses the path of what a POST creates."""

from collections.abc import Mapping

from nfsim.core.http.messages import Problem
from nfsim.core.plugins.context import Context
from nfsim.rig.mocks import tables
from nfsim.rig.mocks.layout import Layout, filled, variables_in
from nfsim.rig.mocks.replies import Scripted
from nfsim.store import Reader

_ATTEMPTS = 1_000  # a variable may have few values


def new_path(
    ctx: Context,
    db: Reader,
    layout: Layout,
    template: str,
    values: Mapping[str, str],
    reply: Scripted | None,
) -> str:
    """Fill in a template. A stub decides by its Location, or by the id in its body."""
    if reply and (path := layout.path_in(reply.headers.get("location", ""))):
        return path
    variable = next((name for name in variables_in(template) if name not in values), None)
    if variable is None:
        return layout.root + filled(template, values)
    named = reply.document.get(variable) if reply and isinstance(reply.document, dict) else None
    if isinstance(named, str) and named:
        return layout.path_in(named) or layout.root + filled(template, {**values, variable: named})
    schema = layout.variable_schema(template, variable)
    for _ in range(_ATTEMPTS):
        own_id = _id(layout, schema, ctx.new_id())
        path = layout.root + filled(template, {**values, variable: own_id})
        if not tables.get(db, path):
            return path
    raise Problem(500, "INSUFFICIENT_RESOURCES", f"no value of {{{variable}}} is left")


def _id(layout: Layout, schema: object, uuid: str) -> str:
    """The UUID, or something made of it that the path variable accepts."""
    number = int(uuid[:7], 16)
    candidates = (uuid, uuid[:8], number, str(number), number % 255 + 1)
    return str(next((each for each in candidates if layout.schemas.is_valid(each, schema)), uuid))
