"""One NF's registration: PUT, heartbeats, and DELETE (TS 29.510 5.2.2.2 to 5.2.2.4)."""

import asyncio
import contextlib

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.nrf.profile import build_profile, host_of
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.context import Context
from nfsim.core.plugins.plugin import Plugins
from nfsim.core.validation.patch import JSON_PATCH
from nfsim.datatypes.nrf import REGISTERED

_HEARTBEAT = dump_json([{"op": "replace", "path": "/nfStatus", "value": REGISTERED}])
_ASSUMED_TIMER = 10  # where the NRF names none
_LONGEST_TIMER = 86_400
_EARLY = 0.9  # of the NRF's timer, so that a heartbeat arrives within it
_MISSED_HEARTBEATS = 3  # an NRF that has forgotten us may refuse a token before it can say 404


def refusal(response: Response) -> TransportError:
    return TransportError(f"the NRF answered {response.status} {response.text[:300]}".strip())


class Registration:
    """Unregistered until a PUT succeeds. A 404, or heartbeats that keep failing, lead back."""

    def __init__(self, name: str, plugins: Plugins, root: str, settings: NrfClientSettings) -> None:
        self._name = name
        self._plugins = plugins
        self._settings = settings
        self._nrf = root or "the NRF in this process"
        self._uri = f"{root}/nnrf-nfm/v1/nf-instances/{self._ctx.instance_id.lower()}"
        self._registered: bytes | None = None
        """The profile that the NRF is taken to hold."""
        self._timer = _ASSUMED_TIMER
        self._failures = 0
        self.attempted = asyncio.Event()
        """Set once the first attempt has ended, well or not."""

    @property
    def _ctx(self) -> Context:
        return self._plugins[self._name].ctx  # a reset replaces the plugin

    async def keep(self, *, heartbeats: bool) -> None:
        """Runs until it is cancelled or, without `heartbeats`, until it has registered."""
        loop = asyncio.get_running_loop()
        while True:
            began = loop.time()
            try:
                await self._contact()
            except TransportError as error:
                self._note_failure(error)
                await asyncio.sleep(min(self._settings.retry, self._interval))
                continue
            except Exception:
                self.attempted.set()
                raise
            if self._failures:
                self._ctx.log.info("%s is registered with %s now", self._name, self._nrf)
            self._failures = 0
            self.attempted.set()
            if not heartbeats:
                return
            await asyncio.sleep(began + self._interval - loop.time())

    @property
    def _interval(self) -> float:
        return min(self._timer * _EARLY, self._settings.heartbeat or _LONGEST_TIMER)

    def _note_failure(self, error: TransportError) -> None:
        if not self._failures:
            message = "%s cannot keep registered with %s, and will go on trying: %s"
            self._ctx.log.warning(message, self._name, self._nrf, error)
        self._failures += 1
        if self._failures >= _MISSED_HEARTBEATS:
            self._registered = None
        self.attempted.set()

    async def _contact(self) -> None:
        host = await host_of(self._ctx.address.api_root)
        profile = dump_json(build_profile(self._plugins[self._name], host, self._settings))
        if profile == self._registered:
            headers = {"content-type": JSON_PATCH}
            beat = await self._ctx.request(
                "UpdateNFInstance", "PATCH", self._uri, _HEARTBEAT, headers
            )
            if beat.status != 404:
                self._take(beat)
                return
        self._registered = None
        self._take(await self._ctx.request("RegisterNFInstance", "PUT", self._uri, profile))
        self._registered = profile

    def _take(self, response: Response) -> None:
        if not response.ok:
            raise refusal(response)
        with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
            timer = response.json()["heartBeatTimer"]
            if type(timer) is int and timer >= 1:
                self._timer = min(timer, _LONGEST_TIMER)

    async def end(self) -> None:
        """Sent even if no PUT was answered, since the NRF may have acted on one all the same."""
        with contextlib.suppress(TransportError):  # silence will tell it instead
            await self._ctx.request("DeregisterNFInstance", "DELETE", self._uri)
