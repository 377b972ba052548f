"""What a Python test holds of a mock."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from msgspec import UNSET

from nfsim.core.http.messages import Problem
from nfsim.core.http.multipart import Part
from nfsim.datatypes.base import Object
from nfsim.rig.mocks.mocks import Mocks
from nfsim.rig.mocks.rules import MockError, Notification, StubRule
from nfsim.rig.mocks.values import ReplyFunction, Stub, as_base64, checked, rule_parts


class RequestPattern:
    """The requests that a stub is for. `reply` puts the stub in force."""

    def __init__(self, mocks: Mocks, root: str, pattern: Object) -> None:
        self._mocks = mocks
        self._root = root
        self._pattern = pattern

    def reply(
        self,
        function: ReplyFunction | None = None,
        /,
        *,
        status: int | None = None,
        headers: Mapping[str, str] | None = None,
        json: Any = UNSET,
        parts: Iterable[Part] = (),
        body: bytes | None = None,
        times: int | None = None,
        check: bool = True,
    ) -> Stub:
        """Add the stub. The mock supplies what the reply leaves out, such as the status.

        With `check=False`, the reply may break the API's schema.
        """
        if callable(json) and function is None:
            function, json = json, UNSET
        if function is not None and not callable(function):
            raise TypeError(
                f"give the reply by keywords, as in status= and json=, not {function!r}"
            )
        if function and (json is not UNSET or body is not None):
            raise TypeError("a reply has either a function or a body, not both")
        reply = _given(status=status, headers=headers, parts=rule_parts(parts), check=check)
        reply |= _json(json) | _given(base64=None if body is None else as_base64(body))
        with _as_mock_error():
            rule = checked(self._pattern | _given(times=times, reply=reply), StubRule)
            stubs = self._mocks.get(self._root).stubs
            return stubs.add(stubs.prepare(rule, function))


class Mock:
    """One mocked API. It stays valid through resets."""

    def __init__(self, mocks: Mocks, root: str) -> None:
        self._mocks = mocks
        mocked = mocks.get(root)
        self.api = mocked.api.name
        """The API's name, as in its URIs."""
        self.root = root
        """The start of its paths, such as /nudm-sdm/v2."""
        self.nf = mocks.nf_of(mocked).name
        """The name of its NF in the journal, in fault rules and for `sim.token`."""
        self.url = mocks.runtime.plugins[self.nf].ctx.address.url + root
        """`sim.url` followed by `root`."""

    def on(
        self,
        operation: str,
        *,
        path: Mapping[str, str | int] | None = None,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        json: Any = UNSET,
        times: int | None = None,
    ) -> RequestPattern:
        """Begin a stub for the requests to an operation that contain all of these values."""
        pattern = _given(operation=operation, path=path, query=query, headers=headers, times=times)
        pattern |= _json(json)
        with _as_mock_error():
            rule = checked(pattern | {"reply": {}}, StubRule)
            self._mocks.get(self.root).stubs.check_pattern(rule)
        return RequestPattern(self._mocks, self.root, pattern)

    def stubs(self) -> list[Stub]:
        """The stubs in force, the oldest first."""
        return self._mocks.get(self.root).stubs.all()

    def remove_stub(self, stub: Stub | int) -> None:
        """Remove one stub, which may be given by its id."""
        with _as_mock_error():
            self._mocks.get(self.root).stubs.remove(stub if isinstance(stub, int) else stub.id)

    def clear_stubs(self) -> None:
        """Remove all stubs."""
        self._mocks.get(self.root).stubs.clear()

    async def notify(
        self,
        callback: str,
        *,
        json: Any = UNSET,
        resource: str | None = None,
        parts: Iterable[Part] = (),
        check: bool = True,
    ) -> int:
        """Queue a notification for one subscription, or for all that have this callback.

        Returns how many there are. Without `json`, the body is generated.
        """
        given = _given(callback=callback, resource=resource, parts=rule_parts(parts), check=check)
        with _as_mock_error():
            return await self._mocks.notify(self.root, checked(given | _json(json), Notification))

    async def resources(self) -> dict[str, Any]:
        """The documents that consumers have stored, by their URIs."""
        return await self._mocks.resources(self.root)

    async def stop(self) -> None:
        """End the mock. Its stubs and resources are deleted, and its API is no longer served."""
        await self._mocks.remove(self.root)


def _given(**values: Any) -> Object:
    return {name: value for name, value in values.items() if value is not None}


def _json(document: Any) -> Object:
    return {} if document is UNSET else {"json": document}


@contextlib.contextmanager
def _as_mock_error() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise MockError.of(problem) from None
