"""control-api.md: every route of the control API, from the routes themselves."""

import inspect
from collections.abc import Sequence

import msgspec

from nfsim.core.api.routes import Route
from nfsim.core.plugins.registry import PluginClass
from nfsim.manual.page import Page
from nfsim.rig.control.routes import ROUTES


def control_page(plugins: Sequence[PluginClass]) -> Page:
    page = Page("control-api.md")
    routes = [(route.path, route) for route in ROUTES]
    routes += ((f"/{p.name}{route.path}", route) for p in plugins for route in _declared(p))
    resources: dict[str, list[tuple[str, str, str]]] = {}
    for path, route in routes:
        request = f"{route.method} {path}"
        row = f"`{request}`", page.describe(request, inspect.getdoc(route.handler)), _inputs(route)
        resources.setdefault(path.split("/")[1], []).append(row)
    page.add(", ".join(f"[`/{resource}`](#{resource})" for resource in sorted(resources)))
    for resource, rows in resources.items():
        page.add(f"## /{resource}")
        page.add_table(("Request", "Does", "Takes"), rows)
    return page


def _declared(plugin: PluginClass) -> list[Route]:
    """List a plugin's routes as its services declare them, since it wraps their handlers."""
    unwrapped = {r.operation: r for service in plugin.services for r in service.controls}
    return [unwrapped.get(route.operation, route) for route in plugin.controls]


def _inputs(route: Route) -> str:
    is_struct = isinstance(route.body, type) and issubclass(route.body, msgspec.Struct)
    places = {
        "Query": route.query,
        "JSON": route.body.__struct_encode_fields__ if is_struct else (),
    }
    return " ".join(
        f"{place}: {', '.join(f'`{name}`' for name in names)}."
        for place, names in places.items()
        if names
    )
