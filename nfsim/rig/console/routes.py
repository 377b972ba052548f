"""The console's files and /metrics, at the server's root, and its additions to the control API."""

from importlib import resources
from pathlib import PurePath

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.rig import metrics
from nfsim.rig.console import listings
from nfsim.rig.control import Limit
from nfsim.rig.rig import Rig

_MEDIA = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
# The page shows peers' text. Trusted Types make the browser refuse any string as markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
    " require-trusted-types-for 'script'; trusted-types 'none'"
)


async def get_file(rig: Rig, call: Call) -> Response:
    name = call.path.get("file", "index.html")
    # The name is only compared, so that it cannot lead out of the folder.
    files = {file.name: file for file in (resources.files(__package__) / "static").iterdir()}
    if name not in files or PurePath(name).suffix not in _MEDIA:
        raise Problem(404, None, "the console has no such file")
    headers = {
        "content-type": _MEDIA[PurePath(name).suffix],
        "content-security-policy": _POLICY,
        "x-content-type-options": "nosniff",
        "cache-control": "no-cache",
    }
    return Response(200, headers=headers, body=files[name].read_bytes())


async def get_metrics(rig: Rig, call: Call) -> Response:
    store = rig.runtime.store
    text = rig.metrics.exposition(await store.scan(metrics.Levels.read, store.size()))
    return Response(200, headers={"content-type": metrics.CONTENT_TYPE}, body=text)


async def get_listings(rig: Rig, call: Call) -> Response:
    return json_response(200, {"listings": listings.titles(rig.runtime.plugins)})


async def get_listing(rig: Rig, call: Call) -> Response:
    page = await listings.page(rig.runtime, call.path["nf"], call.path["title"], **call.query)
    return json_response(200, page)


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


ROOT_ROUTES = (
    Route("GET", "/", "GetConsole", get_file),
    Route("GET", "/console/{file}", "GetConsoleFile", get_file),
    Route("GET", "/metrics", "GetMetrics", get_metrics),
)
CONTROL_ROUTES = (
    Route("GET", "/listings", "GetListings", get_listings),
    Route(
        "GET",
        "/listings/{nf}/{title}",
        "GetListing",
        get_listing,
        query={"after": str, "limit": Limit},
    ),
    Route("GET", "/openapi", "GetApis", get_apis),
)
