"""Our own address: the apiRoot in the URIs that we hand out, and how to recognise those URIs."""

import re
from urllib.parse import quote, urlsplit

from nfsim.core.http.messages import Problem, Request
from nfsim.datatypes.common import is_http_uri

_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_PLAIN = re.compile(r"[0-9A-Za-z_-]+")
AUTHORITY = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[0-9A-Za-z._~%-]+)(:[0-9]{0,5})?")
_AUTHORITY_OF_URL = re.compile(r"^(\w+://[^/]+?)(:[0-9]*)?(?=/|$)")


def path_of(*segments: str) -> str:
    """A path from unescaped segments, so that the id `a/b` becomes `a%2Fb`."""
    return "".join(["/" + (s if _PLAIN.fullmatch(s) else _escaped(s)) for s in segments])


def _escaped(segment: str) -> str:
    # Clients would resolve a bare "." or ".." away.
    return segment.replace(".", "%2E") if segment in (".", "..") else quote(segment, safe=":@")


class Address:
    """Where the simulator listens, and the URIs that lead to it."""

    def __init__(self, scheme: str, host: str, port: int, api_root: str | None) -> None:
        self.is_guessed = host in _WILDCARDS and not api_root
        """Whether we listen on all addresses with no `api_root` set, so that URIs name loopback."""
        self.host = _WILDCARDS.get(host, host)
        self.port = port
        authority = f"[{self.host}]:{port}" if ":" in self.host else f"{self.host}:{port}"
        self.url = f"{scheme}://{authority}"
        """Where this machine reaches the listener."""
        self._configured = api_root.rstrip("/") if api_root else None
        self.api_root = self._configured or self.url
        self.prefix = urlsplit(self.api_root).path
        self._roots = [self.api_root, self.url]
        if self.host in ("127.0.0.1", "::1"):
            self._roots.append(f"{scheme}://localhost:{port}")

    def on_port(self, port: int) -> "Address":
        """The address of a further listener on this host. A configured apiRoot gets its port."""
        root = self._configured and _AUTHORITY_OF_URL.sub(rf"\1:{port}", self._configured)
        return Address(urlsplit(self.url).scheme, self.host, port, root)

    def root_for(self, request: Request) -> str:
        """Return the apiRoot to use in the answer to `request`."""
        if self._configured or not request.authority:
            return self.api_root
        wildcard = request.authority.rpartition(":")[0] in ("0.0.0.0", "[::]")
        return self.api_root if wildcard else request.origin

    def relative(self, uri: str) -> str:
        """Turn a URI of ours into a path, which stays valid on a new port. Others are unchanged."""
        for root in self._roots:
            if uri.startswith(root + "/"):
                return uri[len(root) :]
        return uri

    def callback_uri(self, uri: str, at: str, *, optional: bool = False) -> str:
        """Check a URI that notifications are to go to, and return it in the form to store."""
        if not is_http_uri(uri):
            raise Problem.incorrect(at, "must be an absolute http or https URI", optional=optional)
        return self.relative(uri)

    def absolute(self, uri: str) -> str:
        """Turn a path from `relative` back into a URI."""
        return self.api_root + uri if uri.startswith("/") else uri

    def without_prefix(self, path: str) -> str:
        """Remove the apiRoot's path prefix, unless a proxy in front of us has done so already."""
        if self.prefix and path.startswith(self.prefix + "/"):
            return path[len(self.prefix) :]
        return path
