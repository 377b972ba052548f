"""Routes that list the served APIs and give the OpenAPI document of each, and of this one."""

import asyncio
from typing import cast

from nfsim.core.api.call import Call
from nfsim.core.api.openapi import CONTROL_API, control_document, openapi_document
from nfsim.core.api.router import Mount
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import Object
from nfsim.rig.control.documents import Document
from nfsim.rig.rig import Rig


class ServedOperation(Document):
    operation: str
    method: str
    path: str


class ServedApi(Document):
    nf: str
    name: str
    operations: list[ServedOperation]


class ServedApis(Document):
    apis: list[ServedApi]


async def get_apis(rig: Rig, call: Call) -> Response:
    """Lists the served APIs, with their operations."""
    apis = [
        {
            "nf": nf,
            "name": api.name,
            "operations": [
                {
                    "operation": route.operation,
                    "method": route.method,
                    "path": api.root + route.path,
                }
                for route in api.routes
            ],
        }
        for nf, plugin in rig.runtime.plugins.items()
        for api in plugin.apis
    ]
    return json_response(200, {"apis": apis})


async def get_openapi(rig: Rig, call: Call) -> Response:
    """Gives the OpenAPI document of a served API, or with `nfsim-control` that of this one."""
    name, plugins = call.path["apiName"], rig.runtime.plugins
    apis = {api.name: api for plugin in plugins.values() for api in plugin.apis}
    if name == CONTROL_API:
        routes = cast("Mount", call._mount).routes  # all of the control API's, this one too
        controls = {nf: plugin.controls for nf, plugin in plugins.items()}
        return json_response(200, await asyncio.to_thread(control_document, routes, controls))
    if name not in apis:
        served = ", ".join([*apis, CONTROL_API])
        raise Problem(404, None, f"that API is not served; these are: {served}")
    if not all(route._is_decoded for route in apis[name].routes):
        raise Problem(404, None, f"{name} is a mock, so its document is the file in --openapi")
    return json_response(200, await asyncio.to_thread(openapi_document, apis[name]))


ROUTES = (
    Route("GET", "/openapi/{apiName}", "GetOpenApi", get_openapi, responses={200: Object}),
    Route("GET", "/openapi", "GetApis", get_apis, responses={200: ServedApis}),
)
