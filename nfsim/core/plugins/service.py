"""A service of an NF: one part of a plugin that declares its own routes, deadlines and tables."""

import inspect
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from nfsim.core.api.routes import Api, Route
from nfsim.core.notifications.outcomes import Outcome
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.base import Object
from nfsim.store import Migration, Reader, Transaction

DeadlineHandler = (
    Callable[[Any, Transaction, Deadline], object] | Callable[[Any, Deadline], Awaitable[object]]
)
"""Either `def handle(plugin, tx, deadline)`, or a job: `async def run(plugin, deadline)`."""

Listing = Callable[[Any, Reader, str, int], list[tuple[str, Object]]]
"""(plugin, db, after, limit) gives the next rows after a cursor, each with its own cursor.

The first page has the cursor "". Values under the key "due" are shown as countdowns. A value
that is an iterator of texts is not shown: only a search reads it, as further text of its row.
"""


@dataclass(frozen=True, eq=False)
class Service:
    """One service of an NF. Its attributes mean the same as those of a Plugin.

    Each of its handlers is called with the plugin's attribute `name` in place of the plugin, so
    a service need not know the NF that it is part of.
    """

    name: str
    """The store counts the service's migrations under this name, so it must never change."""
    _: KW_ONLY
    apis: Sequence[Api] = ()
    controls: Sequence[Route] = ()
    migrations: Sequence[Migration] = ()
    deadlines: Mapping[str, DeadlineHandler] = field(default_factory=dict)
    outcomes: Mapping[str, Callable[[Any, Transaction, Outcome], None]] = field(
        default_factory=dict
    )
    listings: Mapping[str, Listing] = field(default_factory=dict)


def for_plugin(service: Service) -> Service:
    """Copy a service, wrapping each handler so that it takes the plugin."""

    def adapted(handler: Callable[..., Any]) -> Callable[..., Any]:
        return lambda plugin, *args: handler(getattr(plugin, service.name), *args)

    def adapted_job(handler: Callable[..., Any]) -> Callable[..., Any]:
        async def job(plugin: Any, *args: Any) -> Any:
            return await handler(getattr(plugin, service.name), *args)

        return job

    def routes(declared: Sequence[Route]) -> tuple[Route, ...]:
        return tuple(replace(route, handler=adapted(route.handler)) for route in declared)

    def by_name(handlers: Mapping[str, Callable[..., Any]]) -> dict[str, Callable[..., Any]]:
        return {
            name: adapted_job(handler) if inspect.iscoroutinefunction(handler) else adapted(handler)
            for name, handler in handlers.items()
        }

    return replace(
        service,
        apis=[
            replace(api, routes=routes(api.routes), finish=api.finish and adapted(api.finish))
            for api in service.apis
        ],
        controls=routes(service.controls),
        deadlines=by_name(service.deadlines),
        outcomes=by_name(service.outcomes),
        listings=by_name(service.listings),
    )
