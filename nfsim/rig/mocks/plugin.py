"""The NF that serves the mocked APIs of one NF type. It is a plugin like any other."""

from collections.abc import Collection
from typing import Any, ClassVar

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Api, Route
from nfsim.core.http.messages import Problem, Response
from nfsim.core.plugins.context import Context
from nfsim.core.plugins.plugin import Plugin
from nfsim.rig.mocks import tables
from nfsim.rig.mocks.decision import is_subscription
from nfsim.rig.mocks.layout import Layout
from nfsim.rig.mocks.producer import Producer
from nfsim.rig.mocks.stubs import Stubs
from nfsim.rig.openapi.description import Description, Operation


class _MockRoute(Route):
    _is_decoded = False  # the producer checks the request against the OpenAPI file


class MockedApi:
    """What is kept of one API through resets."""

    def __init__(self, description: Description, stub_bytes: int) -> None:
        self.description = description
        self.layout = Layout(description)
        self.stubs = Stubs(description, stub_bytes)
        self.api = Api(
            description.name,
            description.title,
            [self._route(operation) for operation in self.layout.routed],
            version=description.version,
            specification=description.specification,
            callbacks=dict.fromkeys(callback.name for callback in description.callbacks),
            path=description.root,
        )

    def _route(self, operation: Operation) -> Route:
        async def handle(nf: MockNf, call: Call[None]) -> Response:
            if self not in nf.mocked:  # the request was routed before the mock ended
                raise Problem(400, "INVALID_API", f"{self.api.root} is no longer served")
            return await nf.producer(self).answer(operation, call)

        return _MockRoute(
            operation.method,
            operation.path,
            operation.id,
            handle,
            scope=next(iter(operation.scopes), ""),
            public=self.description.name in ("oauth2", "bootstrapping"),  # TS 29.510 6.3, 6.4
        )


class MockNf(Plugin):
    mocked: ClassVar[list[MockedApi]]

    @staticmethod
    def named(name: str, nf_type: str) -> "type[MockNf]":
        return type(f"Mock{nf_type}", (MockNf,), {"name": name, "nf_type": nf_type, "mocked": []})

    @classmethod
    def serve(cls, mocked: list[MockedApi]) -> None:
        cls.mocked, cls.apis = mocked, [each.api for each in mocked]

    def __init__(self, ctx: Context[Any]) -> None:
        super().__init__(ctx)
        ctx.at_start(tables.create)
        self._producers: dict[str, Producer] = {}

    def producer(self, mocked: MockedApi) -> Producer:
        known = self._producers.get(root := mocked.api.root)
        if known is None or known.layout is not mocked.layout:
            self._producers[root] = Producer(self.ctx, mocked.layout, mocked.stubs)
        return self._producers[root]

    def open_subscriptions(self, paths: Collection[str]) -> Collection[str]:
        """Those of these Locations that are subscriptions, and are neither deleted nor expired."""
        db, now = self.ctx.store.read, self.ctx.now()
        return [
            path
            for path in filter(is_subscription, paths)
            if any(each.expiry is None or each.expiry > now for each in tables.targets_of(db, path))
        ]
