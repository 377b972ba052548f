"""The response that both services give to a PATCH."""

from nfsim.datatypes.base import Object
from nfsim.plugin import Response, json_response


def patch_response(report: list[Object], headers: dict[str, str]) -> Response:
    """204 if every item was applied, or else 200 with a PatchResult that reports the others."""
    if report:
        return json_response(200, {"report": report}, headers)
    return Response(204, headers=headers)
