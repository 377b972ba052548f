"""The demo's calls to the simulator. An answer that it cannot use is an exception."""

from collections.abc import Iterable
from typing import Any

from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import Response
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time


class Refused(NfsimError):
    def __init__(self, method: str, path: str, response: Response) -> None:
        super().__init__(f"{method} {path} got {response.status} {response.text[:300]}")


class Api:
    def __init__(self, client: Client, control_token: str | None) -> None:
        self._client = client
        self.url = client.base_url
        self._authorization = {"authorization": f"Bearer {control_token}"} if control_token else {}

    async def call(
        self, caller: str, method: str, path: str, *, allow: int = 0, **options: Any
    ) -> Response:
        """Send a request as an NF of the type `caller`. Any error status but `allow` raises."""
        headers = {"user-agent": f"{caller}-generated"}
        if path.startswith("/nfsim/"):
            headers |= self._authorization
        response = await self._client.request(method, path, headers=headers, **options)
        if not response.ok and response.status != allow:
            raise Refused(method, path, response)
        return response

    async def control(self, method: str, path: str, **options: Any) -> Response:
        return await self.call("OAM", method, f"/nfsim/v1{path}", **options)

    async def now(self) -> int:
        return parse_time((await self.control("GET", "/clock")).json()["now"]) // SECOND

    async def observe(self, kind: str, rows: Iterable[Object]) -> None:
        if listed := list(rows):
            await self.control("POST", f"/nwdaf/observations/{kind}", json=listed)
