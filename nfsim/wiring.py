"""The one place where the parts are put together."""

import contextlib
import functools
import logging
from collections.abc import Awaitable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsim.config import NRF, Setup
from nfsim.core.api.barrier import RequestBarrier
from nfsim.core.api.exchange import Middleware, Observer
from nfsim.core.api.nf_sets import NfSets
from nfsim.core.api.pipeline import Pipeline
from nfsim.core.api.router import CONTROL_ROOT, Mount, Router
from nfsim.core.base import tables
from nfsim.core.client import policy
from nfsim.core.client.known_bindings import KnownBindings
from nfsim.core.client.outbound import Outbound
from nfsim.core.client.overload import Overload
from nfsim.core.client.peers import Peer
from nfsim.core.http import tls
from nfsim.core.http.address import Address
from nfsim.core.http.client import Client
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Handler, Request, Response
from nfsim.core.oauth2.authorizer import Authorizer
from nfsim.core.oauth2.credentials import Credentials
from nfsim.core.oauth2.tokens import Tokens
from nfsim.core.plugins.context import Context
from nfsim.core.plugins.plugin import Plugin, migrations_of
from nfsim.core.runtime.runtime import Runtime
from nfsim.core.timers.clock import Clock
from nfsim.exposure import migrations as exposure
from nfsim.rig.console import routes as console
from nfsim.rig.control import metrics
from nfsim.rig.control import routes as control
from nfsim.rig.control.guard import Guard, is_loopback
from nfsim.rig.journal import Journal, logs
from nfsim.rig.replicas import Replicas
from nfsim.rig.rig import Rig
from nfsim.store import Store
from nfsim.store.errors import as_store_error
from nfsim.store.migrations import Migrations

if TYPE_CHECKING:
    from nfsim.rig.openapi.folder import Folder

log = logging.getLogger("nfsim")

SHARED_MIGRATIONS: Migrations = {"core": tables.MIGRATIONS, "exposure": exposure.MIGRATIONS}

_DELIVERY_GRACE_SECONDS = 2


class Assembly:
    """Builds, connects and starts the parts for one run of a simulator."""

    address: Address
    rig: Rig

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._config = setup.config
        self._lenient = setup.config.validation == "lenient"
        self._selections = dict(setup.selections)  # the runtime adds and removes mocks
        self._openapi: Folder | None = None
        self._plugins: dict[str, Plugin[Any]] = {}
        self._clock = Clock(manual=setup.config.clock == "manual")
        self._barrier = RequestBarrier()
        self._overload = Overload(setup.config.delivery)
        self._bindings = KnownBindings()
        self._sets = NfSets()
        self._tokens = Tokens(setup.config.oauth2)
        uri = setup.config.nrf.uri
        self._nrf_root = uri.rstrip("/") if uri else "" if NRF in setup.selections else None

    async def start(self, cleanup: contextlib.AsyncExitStack) -> None:
        """Start everything. Closing `cleanup` stops it, even if the start failed midway."""
        config = self._config
        server_tls = self._server_tls = tls.server_context(config.tls)
        if config.tls.ca or config.tls.client_cert:
            tls.client_context(config.tls)  # a bad file should stop the start, not a notification

        # The port comes first: a start that fails on it should leave no database behind.
        listener = self._listener = Listener(self._handle, config.limits, config.engine)
        cleanup.push_async_callback(listener.close)
        host, port = await listener.bind(config.host, config.port, server_tls)
        self.address = Address("https" if server_tls else "http", host, port, config.api_root)

        self.rig = Rig(config.control, Journal(config.journal), self.address, listener.engine.name)
        inbound, observers = self._middleware_and_observers()
        self._router = Router(self._mounts())
        self._pipeline = self._make_pipeline(inbound, observers)
        store = self._make_store()
        await store.open()
        cleanup.push_async_callback(store.close)
        runtime = self._make_runtime(store, self._make_outbound(cleanup, observers))
        runtime.selection_listeners.append(lambda: self._router.serve(self._mounts()))
        self.rig.attach(runtime, self._openapi)
        self.rig.replicas = Replicas(
            runtime, self._listen, self._pipeline.handle, config.control.replicas
        )
        cleanup.callback(self.rig.close)

        grace = min(_DELIVERY_GRACE_SECONDS, config.limits.shutdown_seconds)
        with as_store_error(store.path):  # damage in a large file shows only when it is read
            runtime.load_identity()
            await self.rig.mocks.configure(self._setup.mocks)
            cleanup.push_async_callback(runtime.stop, 0 if config.ephemeral else grace)
            await runtime.start()
        cleanup.push_async_callback(self.rig.replicas._close)
        await self.rig.replicas._configure(config.replicas)
        self.rig.faults._configure(config.faults)  # only now, since a hold could stall the start
        if self._setup.certificates:
            log.info("clients should trust the CA in %s", config.tls.ca)

        cleanup.push_async_callback(listener.close)
        cleanup.push_async_callback(runtime.clock_control.interrupt)
        cleanup.callback(self.rig.release_requests)
        cleanup.callback(runtime.announce_shutdown)
        await listener.serve()
        if not (is_loopback(host) or config.tls.mutual):
            self._warn_of_open_access(host)

    def _warn_of_open_access(self, host: str) -> None:
        if not self._config.oauth2.enabled:
            log.warning("listening on %s without OAuth2 or mutual TLS: anyone there can call", host)
        elif NRF in self._plugins:
            log.warning("listening on %s without mutual TLS: anyone there can get a token", host)

    async def _listen(self, handler: Handler, port: int) -> tuple[Listener, Address]:
        """Bind a further port, for a replica."""
        listener = Listener(handler, self._config.limits, self._config.engine)
        _, port = await listener.bind(self._config.host, port, self._server_tls)
        return listener, self.address.on_port(port)

    def _handle(self, request: Request) -> Awaitable[Response]:
        return self._pipeline.handle(request)

    def _middleware_and_observers(self) -> tuple[list[Middleware], list[Observer]]:
        config = self._config
        inbound: list[Middleware] = [self.rig.faults._middleware, self._bindings.middleware]
        observers: list[Observer] = [self.rig.journal._record, self.rig.metrics.observe]
        observers.append(self._overload.observe)
        if config.access_log:
            observers.append(logs.log_exchange)
        if config.openapi or self._lenient:
            observers.append(logs.log_deviations)
        observers.append(logs.IgnoredLog().observe)
        if config.openapi:
            from nfsim.rig.conformance.checker import Checker  # jsonschema is slow to load

            plugins = [chosen.plugin for chosen in self._setup.selections.values()]
            # The folder may be meant for mocks alone, unless the user chose NFs and no mock.
            may_lack_files = bool(config.mocks) or self._setup.has_default_nfs
            checker = Checker(
                Path(config.openapi), plugins, lenient=self._lenient, may_lack_files=may_lack_files
            )
            self._openapi = checker.folder
            observers.insert(0, checker.observe)
            if config.openapi_requests:
                inbound.append(checker.refuse_bad_requests)
        return inbound, observers

    def _make_pipeline(self, inbound: list[Middleware], observers: list[Observer]) -> Pipeline:
        guard = Guard(self._config.control.enabled, self._setup.control_token, self._plugins)
        checks = [guard.admit]
        if self._config.oauth2.enabled:
            authorizer = Authorizer(
                self._tokens, self._plugins, self.address, lambda id: self.rig.runtime.type_of(id)
            )
            checks.append(authorizer.admit)
        return Pipeline(
            router=self._router,
            plugins=self._plugins,
            sets=self._sets,
            barrier=self._barrier,
            address=self.address,
            limits=self._config.limits,
            lenient=self._lenient,
            now=self._clock.now,
            checks=checks,
            middleware=inbound,
            observers=observers,
        )

    def _mounts(self) -> list[Mount]:
        mounts = [
            Mount(CONTROL_ROOT, control.ROUTES, owner=self.rig),
            Mount("", (*console.ROUTES, *metrics.ROUTES), owner=self.rig),
        ]
        for name, chosen in self._selections.items():
            if chosen.plugin.controls:
                mounts.append(Mount(f"{CONTROL_ROOT}/{name}", chosen.plugin.controls, name))
            for api in chosen.plugin.apis:
                mounts += (Mount(p + api.root, api.routes, name, api, p) for p in api.prefixes)
        return mounts

    def _make_store(self) -> Store:
        owned = dict(SHARED_MIGRATIONS)
        for chosen in self._setup.selections.values():
            owned |= migrations_of(chosen.plugin)
        path = None if self._config.ephemeral else Path(self._config.db)
        return Store(path, owned)

    def _make_outbound(
        self, cleanup: contextlib.AsyncExitStack, observers: list[Observer]
    ) -> Outbound:
        config = self._config
        check_address = functools.partial(policy.enforce, config.callbacks)
        client = Client(
            config.limits,
            timeout=config.delivery.timeout,
            max_body=config.limits.body_bytes,
            tls=functools.partial(tls.client_context, config.tls),
            check_address=check_address,
            engine=config.engine,
        )
        cleanup.push_async_callback(client.close)
        return Outbound(
            client=client,
            local=self._pipeline.handle,
            address=self.address,
            settings=config.delivery,
            max_body=config.limits.body_bytes,
            overload=self._overload,
            bindings=self._bindings,
            now=self._clock.now,
            check_address=check_address,
            scp=config.scp.uri,
            credentials=Credentials(self._tokens, self._nrf_root)
            if config.oauth2.enabled
            else None,
            middleware=[self.rig.faults._middleware],
            observers=observers,
        )

    def _make_runtime(self, store: Store, outbound: Outbound) -> Runtime:
        config, nrf_root = self._config, self._nrf_root
        peers = [
            Peer(peer.nf_type.upper(), peer.api_root.rstrip("/"), peer.instance_id, peer.set_id)
            for peer in config.peers
        ]
        nrf = None
        if nrf_root is not None:
            from nfsim.core.nrf.client import NrfClient  # most runs have no NRF to load it for

            nrf = NrfClient(nrf_root, config.nrf, self._plugins, self._sets, outbound.reselection)
        return Runtime(
            selections=self._selections,
            plugins=self._plugins,
            sets=self._sets,
            store=store,
            clock=self._clock,
            clock_start=config.clock_start,
            barrier=self._barrier,
            outbound=outbound,
            delivery=config.delivery,
            seed=config.seed,
            peers=[*peers, Peer("NRF", nrf_root)] if nrf_root else peers,
            nrf=nrf,
            tokens=self._tokens,
            make_context=functools.partial(
                Context,
                plmn={"mcc": config.plmn.mcc, "mnc": config.plmn.mnc},
                limits=config.limits,
                lenient=self._lenient,
                now=self._clock.now,
                address=self.address,
                _outbound=outbound,
            ),
        )
