"""Holds the parts of the rig, and does the operations that involve several of them."""

import uuid
from typing import TYPE_CHECKING

from nfsim.core.http.address import Address
from nfsim.core.http.messages import Problem
from nfsim.core.oauth2.tokens import own_claims
from nfsim.core.runtime.runtime import Runtime
from nfsim.datatypes.base import Object
from nfsim.rig.clock import SimClock
from nfsim.rig.deliveries import Deliveries
from nfsim.rig.faults import Faults
from nfsim.rig.journal import Journal
from nfsim.rig.metrics import Metrics
from nfsim.rig.mocks.mocks import Mocks
from nfsim.rig.replicas import Replicas
from nfsim.rig.settings import ControlSettings
from nfsim.rig.sinks import Sinks
from nfsim.rig.snapshots import Snapshots

if TYPE_CHECKING:
    from nfsim.rig.openapi.folder import Folder


class Rig:
    """All parts of the rig. The control API's handlers get it as their first argument."""

    runtime: Runtime
    replicas: Replicas

    def __init__(
        self, settings: ControlSettings, journal: Journal, address: Address, engine: str
    ) -> None:
        self.engine = engine
        self.run_id = uuid.uuid4().hex
        """Tells this start from every other, since each numbers its entries and rules anew."""
        self._settings = settings
        self.journal = journal
        self.metrics = Metrics()
        self.sinks = Sinks(settings, address)
        self._operations: dict[str, dict[str, list[str]]] = {}
        self.faults = Faults(
            settings,
            self._operations,
            lambda: self.runtime.random("faults"),
            journal._record,
        )

    def attach(self, runtime: Runtime, openapi: "Folder | None") -> None:
        """Connect the runtime, which can only be built after the rig's middleware exists."""
        self.runtime = runtime
        self.journal._attach(runtime, self.sinks.address)
        self.faults._attach(runtime, self.sinks.address.prefix)
        self.clock = SimClock(runtime, self._settings.advance_seconds)
        runtime.scheduler.on_run = self.metrics.deadline_ran
        self.deliveries = Deliveries(runtime)
        self.snapshots = Snapshots(runtime, self._settings.snapshots)
        self.mocks = Mocks(runtime, openapi, self._settings.script_bytes)
        runtime.selection_listeners.append(self._list_operations)
        self._list_operations()

    def _list_operations(self) -> None:
        self._operations.clear()
        for name, chosen in self.runtime.selections.items():
            apis = chosen.plugin.apis
            self._operations[name] = {
                "in": [route.operation for api in apis for route in api.routes],
                "out": [api.callback(callback) for api in apis for callback in api.callbacks],
            }

    async def reset(self) -> None:
        def clear_scripts() -> None:
            self.faults._clear_for_reset()
            self.sinks.clear()
            self.mocks.reset_stubs()

        def after_start() -> None:
            self.faults._add_configured()
            self.journal._reset()

        self.faults._clear_for_reset()  # a held registration would block what follows
        await self.replicas._start_all()
        # Clear the journal last, so that a test does not find the NFs' start-up calls in it.
        await self.runtime.restore(None, clear_scripts, after_start)

    def token(self, nf: str, scope: str | None, consumer_type: str, claims: Object) -> str:
        plugin = self.runtime.plugins.get(nf)
        if plugin is None:
            raise Problem.incorrect("/nf", f"is not running; {', '.join(self.runtime.plugins)} are")
        if not self.runtime.tokens.can_sign:
            raise Problem(409, None, "tokens cannot be signed with oauth2.public_key alone")
        if scope is None:
            apis = [api for api in plugin.apis if api.service]
            scopes = [name for api in apis for name in (api.name, *(r.scope for r in api.routes))]
            scope = " ".join(dict.fromkeys(filter(None, scopes)))
        defaults = own_claims(str(uuid.uuid4()), consumer_type, plugin.nf_type, scope)
        return self.runtime.tokens.sign(defaults | claims)

    def release_requests(self) -> None:
        """End the journal streams, sink waits and delays that would hold up a shutdown."""
        self.faults.clear()
        self.sinks.close()
        self.journal._close()

    def close(self) -> None:
        self.snapshots._close()
