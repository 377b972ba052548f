"""One NF's registration: PUT, heartbeats, and DELETE (TS 29.510 5.2.2.2 to 5.2.2.4)."""

import asyncio
import contextlib

from nfsim.core.base.documents import dump_json, member_of
from nfsim.core.http.messages import Response, Throttled, TransportError
from nfsim.core.nrf.profile import build_profile, host_of
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.context import Context
from nfsim.core.plugins.plugin import Plugins
from nfsim.core.validation.patch import JSON_PATCH
from nfsim.datatypes.nrf import REGISTERED

_HEARTBEAT = dump_json([{"op": "replace", "path": "/nfStatus", "value": REGISTERED}])
_ASSUMED_TIMER = 10  # where the NRF names none
_LONGEST_TIMER = 86_400
_HEARTBEAT_SHARE = 0.9  # of the NRF's timer, so that a heartbeat arrives within it
# Register again after this many failures. An NRF that has lost our profile may refuse us a token,
# in which case no heartbeat ever gets its 404.
_MISSED_HEARTBEATS = 3


def refusal(response: Response) -> TransportError:
    return TransportError(f"the NRF answered {response.status} {response.text[:300]}".strip())


class Registration:
    """Registers one NF with a PUT, and again after a 404 or after repeated failed heartbeats."""

    def __init__(self, name: str, plugins: Plugins, root: str, settings: NrfClientSettings) -> None:
        self._name = name
        self._plugins = plugins
        self._settings = settings
        self._nrf = root or "the NRF in this process"
        self._uri = f"{root}/nnrf-nfm/v1/nf-instances/{self._ctx.instance_id.lower()}"
        self._registered: bytes | None = None
        """The profile that we last registered, or None if we have to register again."""
        self._timer = _ASSUMED_TIMER
        self._failures = 0
        self.attempted = asyncio.Event()
        """Set once the first attempt has ended, whether or not it succeeded."""

    @property
    def _ctx(self) -> Context:
        return self._plugins[self._name].ctx  # a reset replaces the plugin

    async def run(self, *, heartbeats: bool) -> None:
        """Keep the NF registered until cancelled. Without `heartbeats`, register it and return."""
        loop = asyncio.get_running_loop()
        while True:
            began = loop.time()
            try:
                await self._register_or_heartbeat()
            except Throttled as throttled:
                self.attempted.set()
                await asyncio.sleep(throttled.seconds)
                continue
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
        return min(self._timer * _HEARTBEAT_SHARE, self._settings.heartbeat or _LONGEST_TIMER)

    def _note_failure(self, error: TransportError) -> None:
        if not self._failures:
            message = "%s cannot keep registered with %s, and will go on trying: %s"
            self._ctx.log.warning(message, self._name, self._nrf, error)
        self._failures += 1
        if self._failures >= _MISSED_HEARTBEATS:
            self._registered = None
        self.attempted.set()

    async def _register_or_heartbeat(self) -> None:
        host = await host_of(self._ctx.address.api_root)
        profile = dump_json(build_profile(self._plugins[self._name], host, self._settings))
        if profile == self._registered:
            headers = {"content-type": JSON_PATCH}
            beat = await self._ctx.request(
                "UpdateNFInstance", "PATCH", self._uri, _HEARTBEAT, headers
            )
            if beat.status != 404:
                self._check_response(beat)
                return
        self._registered = None
        self._check_response(
            await self._ctx.request("RegisterNFInstance", "PUT", self._uri, profile)
        )
        self._registered = profile

    def _check_response(self, response: Response) -> None:
        if not response.ok:
            raise refusal(response)
        timer = member_of(response.body, "heartBeatTimer", int)
        if timer is not None and timer >= 1:
            self._timer = min(timer, _LONGEST_TIMER)

    async def deregister(self) -> None:
        """Send DELETE even if no PUT was answered, since the NRF may have acted on one."""
        with contextlib.suppress(TransportError):  # the NRF will notice the missing heartbeats
            await self._ctx.request("DeregisterNFInstance", "DELETE", self._uri)
