"""Replicas: further instances of an NF over the same state, which a test can stop and start."""

import asyncio
import functools
import socket
import uuid
from collections.abc import Awaitable, Callable, Mapping, Sequence

import msgspec

from nfsim.core.api.nf_sets import ReplicaInstance
from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.base.instance import NfInstance
from nfsim.core.http.address import Address
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Handler, Problem, Request, Response
from nfsim.core.runtime.runtime import Runtime
from nfsim.core.validation.validator import Validator
from nfsim.rig.settings import Port

Listen = Callable[[Handler, int], Awaitable[tuple[Listener, Address]]]
"""Binds a further port of the simulator's host."""
Answer = Callable[[Request, ReplicaInstance], Awaitable[Response]]


class Replica(msgspec.Struct, rename="camel"):
    """A further instance of an NF."""

    nf: str
    instance_id: str
    set_id: str
    url: str
    """Where it listens, and its apiRoot unless `api_root` is set."""
    running: bool = True


class _Member(msgspec.Struct):
    replica: Replica
    instance: ReplicaInstance
    port: Listener | socket.socket
    """While it is stopped, a socket keeps its port from being given to anything else."""


class Replicas:
    """The replicas of all NFs. A reset keeps them, and starts those that are stopped."""

    def __init__(self, runtime: Runtime, listen: Listen, answer: Answer, limit: int) -> None:
        self._runtime = runtime
        self._sets = runtime.sets
        self._listen = listen
        self._answer = answer
        self._limit = limit
        self._members: dict[str, _Member] = {}
        runtime.after_update = self._follow

    def list(self, nf: str | None = None) -> Sequence[Replica]:
        """All replicas, or those of one NF, in the order in which they were added."""
        return [m.replica for m in self._members.values() if nf in (None, m.replica.nf)]

    async def add(self, nf: str, port: int = 0) -> Replica:
        """Serve a running or mocked NF on one more port, by default a free one."""
        Validator(False, 1, int).convert(port, Port, "/port")
        async with self._runtime.lifecycle_lock:
            instance = self._next_instance(nf)
            listener, address = await self._bind(instance.instance_id, port)
            replica = Replica(nf, instance.instance_id, self._set_id(nf), address.url)
            member = _Member(replica, ReplicaInstance(instance, address), listener)
            self._members[replica.instance_id] = member
            if nf not in self._sets.ids:
                self._sets.ids[nf] = replica.set_id
                await self._runtime.update(nf)
            await self._serve(member, listener)
        return replica

    async def stop(self, replica: Replica | str, *, deregister: bool = False) -> None:
        """Drop its connections, and refuse new ones. `replica` may be its instance id.

        Like an NF that has crashed, it stays registered with the NRF, unless it is to `deregister`.
        """
        async with self._runtime.lifecycle_lock:
            await self._stop(self._member(replica), deregister=deregister)

    async def start(self, replica: Replica | str) -> None:
        """Listen on its port again, and register."""
        async with self._runtime.lifecycle_lock:
            await self._start(self._member(replica))

    async def remove(self, replica: Replica | str) -> None:
        """Deregister it, and give up its port. The NF set ends with its last replica."""
        async with self._runtime.lifecycle_lock:
            member = self._member(replica)
            await self._remove(member)
            if not self.list(nf := member.replica.nf):
                del self._sets.ids[nf]
                await self._runtime.update(nf)

    def _addresses(self) -> Sequence[Address]:
        return [member.instance.address for member in self._members.values()]

    def _member(self, replica: Replica | str) -> _Member:
        instance_id = replica.instance_id if isinstance(replica, Replica) else str(replica)
        if member := self._members.get(instance_id.lower()):
            return member
        raise Problem(404, None, f"there is no replica {instance_id}")

    def _next_instance(self, nf: str) -> NfInstance:
        """Its id follows from the NF's, so that a restart gives each replica the same again."""
        plugins = self._runtime.plugins
        if self._runtime.is_stopped:
            raise Problem(409, None, "the simulator has been stopped")
        if nf not in plugins:
            reason = f"is not running{suggestion(str(nf), plugins)}; {', '.join(plugins)} are"
            raise Problem.incorrect("/nf", reason)
        if len(self._members) >= self._limit:
            raise Problem(409, None, f"there are {self._limit} replicas already (control.replicas)")
        ctx = plugins[nf].ctx
        ids = (_replica_id(ctx.instance_id, number) for number in range(self._limit))
        return NfInstance(nf, ctx.nf_type, next(each for each in ids if each not in self._members))

    def _set_id(self, nf: str) -> str:
        """The configured one, or else one of the form of TS 23.003 28.12."""
        ctx = self._runtime.plugins[nf].ctx
        name, network = nf.replace("_", "-").strip("-"), ctx.plmn
        domain = f"5gc.mnc{network['mnc']:0>3}.mcc{network['mcc']}"
        return ctx.settings.set_id or f"set{name}.{ctx.nf_type.lower()}set.{domain}"

    async def _bind(self, instance_id: str, port: int) -> tuple[Listener, Address]:
        try:
            return await self._listen(functools.partial(self._handle, instance_id), port)
        except NfsimError as error:
            raise Problem(409, None, str(error)) from error

    def _handle(self, instance_id: str, request: Request) -> Awaitable[Response]:
        return self._answer(request, self._members[instance_id].instance)

    async def _serve(self, member: _Member, listener: Listener) -> None:
        member.port, member.replica.running = listener, True
        self._sets.running[member.replica.instance_id] = member.instance
        await listener.serve()
        if nrf := self._runtime.nrf:
            await nrf.register(member.replica.instance_id)

    async def _start(self, member: _Member) -> None:
        if isinstance(reserved := member.port, socket.socket):
            reserved.close()
            listener, _ = await self._bind(member.replica.instance_id, member.instance.address.port)
            await self._serve(member, listener)

    async def _stop(self, member: _Member, *, deregister: bool) -> None:
        instance_id = member.replica.instance_id
        self._sets.running[instance_id] = member.instance  # a stopped one can still deregister
        if nrf := self._runtime.nrf:
            await (nrf.deregister if deregister else nrf.stop_heartbeats)(instance_id)
        del self._sets.running[instance_id]
        if isinstance(member.port, Listener):
            member.replica.running = False
            member.port = await member.port.crash()

    async def _remove(self, member: _Member) -> None:
        await self._stop(member, deregister=True)
        assert isinstance(member.port, socket.socket)
        member.port.close()
        del self._members[member.replica.instance_id]

    async def _follow(self, nf: str) -> None:
        """An NF has other APIs now, or is about to be removed."""
        members = [each for each in self._members.values() if each.replica.nf == nf]
        if nf not in self._runtime.selections:
            for member in members:
                await self._remove(member)
            self._sets.ids.pop(nf, None)
        elif nrf := self._runtime.nrf:
            ids = (member.replica.instance_id for member in members)
            await nrf.register(*(each for each in ids if each in self._sets.running))

    async def _configure(self, wanted: Mapping[str, int | Sequence[int]]) -> None:
        for nf, ports in wanted.items():
            for port in [0] * ports if isinstance(ports, int) else ports:
                try:
                    await self.add(nf, port)
                except Problem as problem:
                    detail = problem.detail.removeprefix("/nf ")
                    raise NfsimError(f"setting replicas.{nf}: {detail}") from problem

    async def _start_all(self) -> None:
        async with self._runtime.lifecycle_lock:
            for member in self._members.values():
                await self._start(member)

    async def _close(self) -> None:
        async with self._runtime.lifecycle_lock:
            ports = [member.port for member in self._members.values()]
            await asyncio.gather(*(port.close() for port in ports if isinstance(port, Listener)))
            for member in list(self._members.values()):
                await self._remove(member)


def _replica_id(instance_id: str, number: int) -> str:
    digest = uuid.uuid5(uuid.UUID(instance_id), f"replica {number}")
    return str(uuid.UUID(int=digest.int, version=4))  # TS 29.571 asks for version 4
