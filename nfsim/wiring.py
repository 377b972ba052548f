"""The one place where the parts are put together."""

import contextlib
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nfsim.config import Setup
from nfsim.core import state
from nfsim.core.address import Address
from nfsim.core.clock import Clock
from nfsim.core.context import Context
from nfsim.core.exchange import Middleware, Observer
from nfsim.core.gate import Gate
from nfsim.core.http.client import Client
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Request, Response
from nfsim.core.outbound import Outbound
from nfsim.core.peers import Peer, Peers
from nfsim.core.pipeline import Pipeline
from nfsim.core.plugin import Plugin
from nfsim.core.router import CONTROL_ROOT, Mount, Router
from nfsim.core.runtime import Runtime
from nfsim.rig import control, logs
from nfsim.rig.guard import Guard
from nfsim.rig.journal import Journal
from nfsim.rig.rig import Rig
from nfsim.store import Store

_DELIVERY_GRACE_SECONDS = 2


@dataclass(frozen=True)
class Running:
    address: Address
    rig: Rig


async def start(setup: Setup, cleanup: contextlib.AsyncExitStack) -> Running:
    """Start a simulator. Closing `cleanup` stops it, also after a start that failed midway."""
    config, limits = setup.config, setup.config.limits

    async def handle(request: Request) -> Response:
        return await pipeline.handle(request)

    # The port comes first: a start that fails on it should leave no database behind.
    listener = Listener(handle, limits)
    cleanup.push_async_callback(listener.close)
    host, port = await listener.bind(config.host, config.port, None)
    address = Address("http", host, port, config.api_root)

    plugins: dict[str, Plugin[Any]] = {}
    clock = Clock(manual=config.clock == "manual")
    gate = Gate()
    rig = Rig(config.control, Journal(config.journal), address)
    inbound, observers = _middleware_and_observers(setup, rig)
    pipeline = Pipeline(
        router=Router(_mounts(setup, rig)),
        plugins=plugins,
        gate=gate,
        address=address,
        limits=limits,
        lenient=config.validation == "lenient",
        now=clock.now,
        admit=Guard(config.control.enabled, setup.control_token, plugins).admit,
        middleware=inbound,
        observers=observers,
    )

    migrations = {name: chosen.plugin.migrations for name, chosen in setup.selections.items()}
    store = Store(
        None if config.ephemeral else Path(config.db), {"core": state.MIGRATIONS, **migrations}
    )
    await store.open()
    cleanup.push_async_callback(store.close)

    client = Client(limits, timeout=config.delivery.timeout, max_body=limits.body_bytes)
    cleanup.push_async_callback(client.close)
    outbound = Outbound(
        client=client,
        local=pipeline.handle,
        address=address,
        settings=config.delivery,
        now=clock.now,
        middleware=[rig.faults._middleware],
        observers=observers,
    )

    known_peers: list[Peer] = []
    runtime = Runtime(
        selections=setup.selections,
        plugins=plugins,
        store=store,
        clock=clock,
        clock_start=config.clock_start,
        gate=gate,
        outbound=outbound,
        delivery=config.delivery,
        seed=config.seed,
        make_context=functools.partial(
            Context,
            plmn={"mcc": config.plmn.mcc, "mnc": config.plmn.mnc},
            limits=limits,
            lenient=config.validation == "lenient",
            store=store,
            now=clock.now,
            address=address,
            peers=Peers(known_peers),
            _outbound=outbound,
        ),
    )
    rig.attach(runtime)
    runtime.identify()
    known_peers += runtime.local_peers()
    known_peers += (
        Peer(peer.nf_type.upper(), peer.api_root.rstrip("/"), peer.instance_id, peer.set_id)
        for peer in config.peers
    )

    cleanup.callback(rig.close)
    grace = 0 if config.ephemeral else min(_DELIVERY_GRACE_SECONDS, limits.shutdown_seconds)
    cleanup.push_async_callback(runtime.stop, grace)
    await runtime.start()

    cleanup.push_async_callback(listener.close)
    cleanup.push_async_callback(runtime.timekeeper.interrupt)
    cleanup.callback(rig.release_requests)
    await listener.serve()
    return Running(address, rig)


def _mounts(setup: Setup, rig: Rig) -> list[Mount]:
    mounts = [Mount(CONTROL_ROOT, control.ROUTES, owner=rig)]
    for name, chosen in setup.selections.items():
        if chosen.plugin.controls:
            mounts.append(Mount(f"{CONTROL_ROOT}/{name}", chosen.plugin.controls, name))
        for api in chosen.plugin.apis:
            mounts += (Mount(p + api.root, api.routes, name, api, p) for p in api.prefixes)
    return mounts


def _middleware_and_observers(setup: Setup, rig: Rig) -> tuple[list[Middleware], list[Observer]]:
    config = setup.config
    inbound: list[Middleware] = [rig.faults._middleware]
    observers: list[Observer] = [rig.journal._record]
    if config.access_log:
        observers.append(logs.log_exchange)
    if config.openapi or config.validation == "lenient":
        observers.append(logs.log_deviations)
    if config.openapi:
        from nfsim.rig.conformance.checker import Checker  # jsonschema is slow to load

        plugins = [chosen.plugin for chosen in setup.selections.values()]
        checker = Checker(Path(config.openapi), plugins, lenient=config.validation == "lenient")
        observers.insert(0, checker.observe)
        if config.openapi_requests:
            inbound.append(checker.refuse_bad_requests)
    return inbound, observers
