"""The mocked APIs of one simulator: adding them to the runtime, and removing them."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tasks import to_the_end
from nfsim.core.http.messages import Problem
from nfsim.core.plugins.context import NfSettings
from nfsim.core.plugins.registry import Registry
from nfsim.core.runtime.instances import Selection
from nfsim.core.runtime.runtime import Runtime
from nfsim.rig.mocks.rules import MockError, Notification

if TYPE_CHECKING:
    from nfsim.rig.mocks.plugin import MockedApi, MockNf
    from nfsim.rig.mocks.producer import Producer
    from nfsim.rig.mocks.stubs import Prepared
    from nfsim.rig.openapi.description import Description
    from nfsim.rig.openapi.folder import Folder

_SETTLE_SECONDS = 1  # for nfsim's own NFs to subscribe at a new mock


class Mocks:
    def __init__(self, runtime: Runtime, folder: "Folder | None", stub_bytes: int) -> None:
        self.runtime = runtime
        self._folder = folder
        self._stub_bytes = stub_bytes
        self._reading = asyncio.Lock()
        self._nfs: dict[str, type[MockNf]] = {}
        """By NF type."""
        self._configured: dict[str, list[Prepared]] = {}
        """The stubs of the configuration, by their API's root."""

    def all(self) -> "list[MockedApi]":
        return [mocked for nf in self._nfs.values() for mocked in nf.mocked]

    def get(self, name: str) -> "MockedApi":
        """Find a mocked API by its name, or by its root: "/nudm-sdm/v2"."""
        found = [m for m in self.all() if name.strip("/") in (m.api.name, m.api.root[1:])]
        if not found:
            names = ", ".join(mocked.api.name for mocked in self.all()) or "none"
            raise MockError(404, None, f"{name[:100]} is not mocked; mocked are {names}")
        return max(found, key=lambda mocked: mocked.api.root)

    def nf_of(self, mocked: "MockedApi") -> "type[MockNf]":
        return next(nf for nf in self._nfs.values() if mocked in nf.mocked)

    async def notify(self, name: str, wanted: Notification) -> int:
        from nfsim.rig.mocks.notifications import notify

        async with self._lifecycle():
            return await notify(self._producer(self.get(name)), wanted)

    async def resources(self, name: str) -> dict[str, Any]:
        async with self._lifecycle():
            return await self._producer(self.get(name)).resources()

    def _producer(self, mocked: "MockedApi") -> "Producer":
        plugin: Any = self.runtime.plugins[self.nf_of(mocked).name]
        producer: Producer = plugin.producer(mocked)
        return producer

    @contextlib.asynccontextmanager
    async def _lifecycle(self) -> AsyncIterator[None]:
        """No reset replaces the plugins during this block."""
        async with self.runtime.lifecycle_lock:
            if self.runtime.is_stopped:
                raise MockError(409, None, "the simulator has been stopped")
            yield

    async def configure(self, wanted: Mapping[str, Sequence[Any]]) -> None:
        """Mock the APIs of the configuration, with their stubs. It runs before the first start."""
        for name, stubs in wanted.items():
            from nfsim.rig.mocks.configured import prepared_stubs

            try:
                description = await self._describe(name)
                self._configured[description.root] = prepared_stubs(description, stubs)
                await self._add(description)
            except Problem as error:
                raise NfsimError(f"setting mocks: {error}") from None

    async def add(self, name: str) -> "tuple[MockedApi, bool]":
        """Mock an API, unless it is mocked already. Also returns whether it is new."""
        description = await self._describe(name)
        mocked, is_new = await to_the_end(self._add(description))
        if is_new:
            await self.runtime.clock_control.wait_for_work(_SETTLE_SECONDS)
        return mocked, is_new

    async def _describe(self, name: str) -> "Description":
        if self._folder is None:
            detail = "a mock needs a folder of OpenAPI files: set openapi (--openapi DIR)"
            raise MockError(409, None, detail)
        async with self._reading:
            try:
                return await asyncio.to_thread(self._folder.api, name)
            except NfsimError as error:
                raise MockError(404, None, str(error)) from None

    async def _add(self, description: "Description") -> "tuple[MockedApi, bool]":
        from nfsim.rig.mocks.plugin import MockedApi, MockNf

        async with self._lifecycle():
            if known := [each for each in self.all() if each.description is description]:
                return known[0], False
            self._check_is_free(description)
            mocked = MockedApi(description, self._stub_bytes)
            self._load_stubs(mocked)
            nf_type = description.nf_type or "AF"
            if nf := self._nfs.get(nf_type):
                nf.serve([*nf.mocked, mocked])
                await self.runtime.update(nf.name)
            else:
                nf = MockNf.named(self._name_for(nf_type), nf_type)
                nf.serve([mocked])
                await self.runtime.add(Selection(nf, NfSettings()))
                self._nfs[nf_type] = nf
            return mocked, True

    def _check_is_free(self, description: "Description") -> None:
        if description.root.split("/")[1] in (CONTROL_ROOT.split("/")[1], "metrics"):
            raise MockError(
                409, None, f"{description.root} cannot be mocked: nfsim itself serves it"
            )
        for name, chosen in self.runtime.selections.items():
            for api in chosen.plugin.apis:
                if description.root in (prefix + api.root for prefix in api.prefixes):
                    detail = f"{description.name} cannot be mocked, because {name} serves it"
                    raise MockError(409, None, f"{detail}; leave {name} out of nf (--nf)")

    def _name_for(self, nf_type: str) -> str:
        """A mock never takes the name of an NF that could run, whose stored work it would get."""
        name = nf_type.lower()
        is_taken = name in self.runtime.selections or name in Registry()
        return f"mock-{name}" if is_taken else name

    async def remove(self, name: str) -> None:
        await to_the_end(self._remove(name))

    async def _remove(self, name: str) -> None:
        async with self._lifecycle():
            mocked = self.get(name)
            nf = self.nf_of(mocked)
            await self._producer(mocked).clear()
            nf.serve([each for each in nf.mocked if each is not mocked])
            if nf.mocked:
                await self.runtime.update(nf.name)
            else:
                del self._nfs[nf.nf_type]
                await self.runtime.remove(nf.name)

    def reset_stubs(self) -> None:
        for mocked in self.all():
            self._load_stubs(mocked)

    def _load_stubs(self, mocked: "MockedApi") -> None:
        mocked.stubs.clear()
        for prepared in self._configured.get(mocked.description.root, ()):
            mocked.stubs.add(prepared)
