"""The handlers of the control routes for scripted answers, and their table in the console."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import tables
from nfsim.nf.nwdaf.analytics.overrides import Override, Selector
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.plugin import Call, Reader, Response, json_response, load_json


async def put_override(analytics: Analytics, call: Call[Override]) -> Response:
    """Scripts the answer for an event, which is then not computed."""
    await analytics.put_override(call.path["event"], call.document, call.body)
    return Response(204)


async def get_overrides(analytics: Analytics, call: Call[None]) -> Response:
    """Lists an event's scripted answers."""
    event = analytics.analytic_named(call.path["event"]).event
    documents = await analytics.ctx.store.scan(tables.documents, event)
    return json_response(200, b'{"overrides":[%b]}' % b",".join(documents))


async def delete_overrides(analytics: Analytics, call: Call[None]) -> Response:
    """Removes scripted answers of an event."""
    selector = Selector(**call.query) if call.query else None
    await analytics.delete_overrides(call.path["event"], selector)
    return Response(204)


def list_overrides(_: Analytics, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    last = int(after) if after.isdecimal() and len(after) < 19 else 0
    return [
        (str(number), {"event": event, "filter": {}, "tgtUe": {}} | load_json(document))
        for number, event, document in tables.all_overrides(db, last, limit)
    ]
