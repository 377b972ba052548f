"""Routes that list the served APIs and give the OpenAPI document of each."""

from nfsim.core.api.call import Call
from nfsim.core.api.openapi import openapi_document
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.rig.rig import Rig


async def get_apis(rig: Rig, call: Call) -> Response:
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
    apis = {api.name: api for plugin in rig.runtime.plugins.values() for api in plugin.apis}
    if call.path["apiName"] not in apis:
        raise Problem(404, None, f"that API is not served; these are: {', '.join(apis)}")
    return json_response(200, openapi_document(apis[call.path["apiName"]]))


ROUTES = (
    Route("GET", "/openapi/{apiName}", "GetOpenApi", get_openapi),
    Route("GET", "/openapi", "GetApis", get_apis),
)
