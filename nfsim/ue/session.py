"""The client's side of Ndcaf_DataReporting: one Data Reporting Session at any DCAF."""

import ssl
from collections.abc import Callable, Mapping
from urllib.parse import quote, urljoin

import msgspec

from nfsim.core.base.documents import dump_json, parse_json
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.settings import Limits
from nfsim.core.http.client import Client
from nfsim.core.http.messages import JSON, Request, Response, TransportError
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.dcaf_reporting import DataReportingSession

MAPS = ("samplingRules", "reportingConditions", "reportingRules")

_SESSIONS = "/3gpp-ndcaf_data-reporting/v1/sessions"
_TIMEOUT = 10
_REDIRECTS = 3


class DataCollectionError(NfsimError):
    """A method was called in the wrong state, or the DCAF refused or did not answer."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status
        """The DCAF's status code, if it answered with an error."""


def is_transient(error: DataCollectionError) -> bool:
    """Whether the same request could succeed later."""
    return error.status is None or error.status in (401, 408, 429) or error.status >= 500


class Session:
    def __init__(
        self, api_root: str, headers: Mapping[str, str], tls: Callable[[], ssl.SSLContext]
    ) -> None:
        self._sessions = api_root.rstrip("/") + _SESSIONS
        self._headers = headers
        self._limits = Limits()
        self._http = Client(
            self._limits, timeout=_TIMEOUT, max_body=self._limits.body_bytes, tls=tls
        )
        self.url: str | None = None
        """None while there is no session."""

    async def create(self, application: str, domains: list[str], identity: str) -> Object:
        body = {"externalApplicationId": application, "supportedDomains": domains}
        named = {"3gpp-sbi-correlation-info": quote(identity, safe="@")}
        url, response = await self._call("POST", self._sessions, body, named)
        session = self._read(response)
        if "location" not in response.headers and "sessionId" not in session:
            raise DataCollectionError("the DCAF did not say where the new session is")
        own = f"{url}/{quote(session.get('sessionId', ''), safe='')}"
        self.url = _resolved(url, response.headers.get("location", own))
        return session

    async def retrieve(self) -> Object:
        return self._read((await self._call("GET", str(self.url)))[1])

    async def report(self, report: Object) -> Object | None:
        """Send a report, and return the session if the DCAF's answer has one."""
        _, response = await self._call("POST", f"{self.url}/report", report)
        try:
            return self._read(response) if response.body else None
        except DataCollectionError:
            return None  # the report is accepted all the same, and must not be sent again

    async def destroy(self) -> None:
        """Delete the session. If that fails, it is still given up and expires at the DCAF."""
        url, self.url = self.url, None
        if url:
            try:
                await self._call("DELETE", url)
            except DataCollectionError as error:
                if error.status != 404:
                    raise

    async def close(self) -> None:
        await self._http.close()

    async def _call(
        self, method: str, url: str, body: Object | None = None, headers: Object | None = None
    ) -> tuple[str, Response]:
        """The URL that answered, and its successful response."""
        headers = {**self._headers, **(headers or {}), **({"content-type": JSON} if body else {})}
        for _ in range(_REDIRECTS + 1):
            request = Request.to(method, url, headers, dump_json(body) if body else b"")
            try:
                response = await self._http.send(request)
            except TransportError as error:
                raise DataCollectionError(f"{method} {url} got no answer: {error}") from error
            if response.ok:
                return url, response
            if response.status not in (307, 308) or "location" not in response.headers:
                message = f"{method} {url} was answered {response.status}: {response.text[:500]}"
                raise DataCollectionError(message, response.status)
            url = _resolved(url, response.headers["location"])
        raise DataCollectionError(f"{method} {url} was redirected more than {_REDIRECTS} times")

    def _read(self, response: Response) -> Object:
        """Parse a session. Rules that come as arrays (annex B of V17.2.0) become maps by domain."""
        try:
            session: Object = parse_json(response.body, self._limits.json_depth)
            view(session, DataReportingSession)
            for name in MAPS:
                if isinstance(session.get(name), list):
                    session[name] = {
                        entry["dataDomain"]: entry.get("rules", entry.get("conditions", []))
                        for entry in session[name]
                    }
            view(session, DataReportingSession)
        except (ValueError, msgspec.ValidationError) as error:
            raise DataCollectionError(f"the DCAF's session cannot be read: {error}") from error
        return session


def _resolved(url: str, location: str) -> str:
    try:
        return urljoin(url, location)
    except ValueError:
        raise DataCollectionError(f"the DCAF's Location {location!r} is not a URI") from None
