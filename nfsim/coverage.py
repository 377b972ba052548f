"""docs/coverage.md: what is served and what is not, as the plugins declare it."""

from collections.abc import Iterable, Iterator, Sequence

from nfsim.core.api.routes import Api
from nfsim.core.plugins.registry import PluginClass
from nfsim.core.validation.uses import objects_in

_INTRODUCTION = """\
# Coverage

Each API's operations, notifications and optional features, and what 3GPP defines but nfsim does
not serve. An NF's own page gives the limits of what is served. `make schemas` generates this page
from the routes and the types.
Every attribute and query parameter of a request is honoured, unless the table of its API lists it.
What has no effect is accepted, and [reported](reference/testing.md#ignored-attributes) in the
journal and the
log. What is only stored is returned or passed on as it came."""

_STATES = {
    "honoured": "Honoured, but",
    "refused": "Refused",
    "no effect": "No effect",
    "stored": "Stored",
}

# Services that no plugin declares an Api for, and so can list under no `lacking`.
_OTHER_SERVICES = {
    "nrf": ("Nnrf_Bootstrapping",),
    "nwdaf": (
        "Nnwdaf_MLModelMonitor",
        "Nnwdaf_MLModelTraining",
        "Nnwdaf_RoamingAnalytics",
        "Nnwdaf_RoamingData",
    ),
}


def coverage_page(plugins: Sequence[PluginClass]) -> str:
    served = [(plugin, api) for plugin in plugins for api in plugin.apis if api._is_specified]
    overview = _table(
        ("NF", "API", "Operations", "Notifications", "Features", "Gaps"),
        (
            (
                plugin.name.upper(),
                f"[{api.title}](#{api.title.lower().replace(' ', '-')})",
                *map(len, (api.routes, api.callbacks, api.features)),
                "see below" if api.lacking else "",
            )
            for plugin, api in served
        ),
    )
    titles = {api.title for _, api in served}
    others = [n for p in plugins for n in _OTHER_SERVICES.get(p.name, ()) if n not in titles]
    if others:
        overview += f"\n\nThese services of Release 18 are not served at all: {', '.join(others)}."
    sections = (block for _, api in served for block in _section(api))
    return "\n\n".join([_INTRODUCTION, overview, *sections]) + "\n"


def _section(api: Api) -> Iterator[str]:
    yield f"## {api.title}"
    roots = ", ".join(f"`{prefix}{api.root}`" for prefix in api.prefixes)
    yield ", ".join(filter(None, (api.specification, f"API version {api.version}", f"at {roots}.")))
    yield _table(
        ("Served", "Request"),
        ((route.operation, f"`{route.method} {route.path}`") for route in api.routes),
    )
    if api.callbacks:
        yield f"Notifications: {', '.join(f'`{name}`' for name in api.callbacks)}."
    if api.features:
        features = (f"{number} {name}" for number, name in sorted(api.features.items()))
        yield f"The only optional features served (`{api.supported}`): {', '.join(features)}."
    else:
        yield "No optional feature is served."
    if api.lacking:
        by_remark: dict[str, list[str]] = {}
        for name, remark in api.lacking.items():
            by_remark.setdefault(remark, []).append(name)
        rows = ((", ".join(names), remark) for remark, names in by_remark.items())
        yield _table(("Not served", "Remark"), rows)
    if uses := _uses(api):
        yield _table(("In", "Attributes", "State", "Reason"), uses)


def _uses(api: Api) -> list[tuple[str, str, str, str]]:
    """A row for the attributes of one type that are treated alike, in the same operations."""
    reached: dict[str, set[str]] = {}
    declared: dict[tuple[str, str, str, str], list[str]] = {}
    for route in api.routes:
        for shape in objects_in([route._query_shape, route._body_shape]):
            reached.setdefault(shape.name, set()).add(route.operation)
            for name, attribute in shape.attributes.items():
                if attribute.use.state != "honoured" or attribute.use.reason:
                    key = (shape.name, name, attribute.use.state, attribute.use.reason)
                    declared.setdefault(key, []).append(route.operation)
    rows: dict[tuple[str, str, str], list[str]] = {}
    for (holder, name, state, reason), operations in declared.items():
        everywhere = set(operations) == reached[holder]
        where = holder if everywhere else f"{holder} of {', '.join(dict.fromkeys(operations))}"
        rows.setdefault((where, state, reason), []).append(f"`{name}`")
    return [
        (where, ", ".join(names), _STATES[state], reason)
        for (where, state, reason), names in rows.items()
    ]


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join([_row(headings), "|" + "---|" * len(headings), *map(_row, rows)])


def _row(cells: Sequence[object]) -> str:
    texts = (" ".join(str(cell).split()).replace("|", "\\|") for cell in cells)
    return f"| {' | '.join(texts)} |"
