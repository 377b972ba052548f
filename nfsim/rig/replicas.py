"""Replicas: further instances of an NF over the same state, which a test can stop and start."""

import asyncio
import functools
import socket
import uuid
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import TypeVar, TypeVarTuple

import msgspec

from nfsim.core.api.nf_sets import ReplicaInstance
from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.base.instance import NfInstance
from nfsim.core.base.tasks import to_the_end
from nfsim.core.http.address import Address
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Handler, Problem, Request, Response
from nfsim.core.runtime.runtime import Runtime
from nfsim.core.validation.validator import Validator
from nfsim.rig.settings import Port

T = TypeVar("T")
Args = TypeVarTuple("Args")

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
        (replica,) = await self._change(self._add, nf, [port])
        return replica

    async def stop(self, replica: Replica | str, *, deregister: bool = False) -> None:
        """Drop its connections, and refuse new ones. `replica` may be its instance id.

        Like an NF that has crashed, it stays registered with the NRF, unless it is to `deregister`.
        """
        await self._change(lambda: self._stop([self._member(replica)], deregister=deregister))

    async def start(self, replica: Replica | str) -> None:
        """Listen on its port again, and register."""
        await self._change(lambda: self._start([self._member(replica)]))

    async def remove(self, replica: Replica | str) -> None:
        """Deregister it, and give up its port. The NF set ends with its last replica."""
        await self._change(self._leave_set, replica)

    async def _change(self, function: Callable[[*Args], Awaitable[T]], *args: *Args) -> T:
        async def locked() -> T:
            async with self._runtime.lifecycle_lock:
                return await function(*args)

        return await to_the_end(locked())

    async def _add(self, nf: str, ports: Sequence[int]) -> Sequence[Replica]:
        added = []
        for port in ports:
            instance = self._next_instance(nf)
            listener, address = await self._bind(instance.instance_id, port)
            replica = Replica(nf, instance.instance_id, self._set_id(nf), address.url)
            member = _Member(replica, ReplicaInstance(instance, address), listener)
            self._members[replica.instance_id] = member
            self._sets.ids[nf] = replica.set_id
            await self._serve(member, listener)
            added.append(replica)
        if added:
            await self._runtime.update(nf)  # which registers all members of the set
        return added

    async def _leave_set(self, replica: Replica | str) -> None:
        member = self._member(replica)
        await self._remove([member])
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

    async def _register(self, members: Sequence[_Member]) -> None:
        """All in one call, since each call may wait for an outside NRF."""
        if nrf := self._runtime.nrf:
            await nrf.register(*(m.replica.instance_id for m in members if m.replica.running))

    async def _start(self, members: Sequence[_Member]) -> None:
        stopped = [member for member in members if not member.replica.running]
        for member in stopped:
            assert isinstance(member.port, socket.socket)
            member.port.close()
            listener, _ = await self._bind(member.replica.instance_id, member.instance.address.port)
            await self._serve(member, listener)
        await self._register(stopped)

    async def _stop(self, members: Sequence[_Member], *, deregister: bool) -> None:
        instances = {member.replica.instance_id: member.instance for member in members}
        self._sets.running.update(instances)  # a stopped one can still deregister
        if nrf := self._runtime.nrf:
            await (nrf.deregister if deregister else nrf.stop_heartbeats)(*instances)
        for member in members:
            del self._sets.running[member.replica.instance_id]
            if isinstance(member.port, Listener):
                member.replica.running = False
                member.port = await member.port.crash()

    async def _remove(self, members: Sequence[_Member]) -> None:
        await self._stop(members, deregister=True)
        for member in members:
            assert isinstance(member.port, socket.socket)
            member.port.close()
            del self._members[member.replica.instance_id]

    async def _follow(self, nf: str) -> None:
        """An NF has other APIs or replicas now, or is about to be removed."""
        members = [each for each in self._members.values() if each.replica.nf == nf]
        if nf in self._runtime.selections:
            await self._register(members)
        else:
            await self._remove(members)
            self._sets.ids.pop(nf, None)

    async def _configure(self, wanted: Mapping[str, int | Sequence[int]]) -> None:
        for nf, ports in wanted.items():
            try:
                await self._change(self._add, nf, [0] * ports if isinstance(ports, int) else ports)
            except Problem as problem:
                detail = problem.detail.removeprefix("/nf ")
                raise NfsimError(f"setting replicas.{nf}: {detail}") from problem

    async def _start_all(self) -> None:
        if self._members:
            await self._change(lambda: self._start([*self._members.values()]))

    async def _close(self) -> None:
        async with self._runtime.lifecycle_lock:
            ports = [member.port for member in self._members.values()]
            await asyncio.gather(*(port.close() for port in ports if isinstance(port, Listener)))
            await self._remove([*self._members.values()])


def _replica_id(instance_id: str, number: int) -> str:
    digest = uuid.uuid5(uuid.UUID(instance_id), f"replica {number}")
    return str(uuid.UUID(int=digest.int, version=4))  # TS 29.571 asks for version 4
