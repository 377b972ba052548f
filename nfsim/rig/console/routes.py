"""The routes that serve the console's files, at the server's root."""

from pathlib import Path, PurePath

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Problem, Response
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


def _file(name: str) -> Response:
    # Look the name up among the files rather than joining paths, so it cannot leave the folder.
    files = {file.name: file for file in Path(__file__).with_name("static").iterdir()}
    if name not in files or PurePath(name).suffix not in _MEDIA:
        raise Problem(404, None, "the console has no such file")
    headers = {
        "content-type": _MEDIA[PurePath(name).suffix],
        "content-security-policy": _POLICY,
        "x-content-type-options": "nosniff",
        "cache-control": "no-cache",
    }
    return Response(200, headers=headers, body=files[name].read_bytes())


async def get_file(rig: Rig, call: Call) -> Response:
    return _file(call.path.get("file", "index.html"))


async def get_icon(rig: Rig, call: Call) -> Response:
    """A browser asks for this beside any JSON that it shows. That is no client's mistake."""
    return _file("icon.svg")


ROUTES = (
    Route("GET", "/", "GetConsole", get_file),
    Route("GET", "/console/{file}", "GetConsoleFile", get_file),
    Route("GET", "/favicon.ico", "GetIcon", get_icon, public=True),
)
