"""Routes that read and clear the report on the clients."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.report.rules import Report
from nfsim.rig.rig import Rig


async def get_report(rig: Rig, call: Call) -> Response:
    """Lists what outside clients have done wrong, apart from the rules in `waive`."""
    return json_response(200, rig.journal._report(call.query.get("waive", ()), "query waive"))


async def clear_report(rig: Rig, call: Call) -> Response:
    """Forgets the findings."""
    rig.journal.clear_report()
    return Response(204)


ROUTES = (
    Route(
        "GET",
        "/report",
        "GetReport",
        get_report,
        query={"waive": list[str]},
        responses={200: Report},
    ),
    Route("DELETE", "/report", "ClearReport", clear_report, responses={204: None}),
)
