"""docs/coverage.md: what is served and what is not, as the plugins declare it."""

from collections.abc import Iterable, Iterator, Sequence

from nfsim.core.api.routes import Api
from nfsim.core.plugins.registry import PluginClass
from nfsim.core.validation.uses import objects_in
from nfsim.datatypes.uses import Use

_INTRODUCTION = """\
# Coverage

Look here to learn whether nfsim serves an operation, a feature or an attribute. Each NF's own page
says how, and within what limits. `make schemas` generates this page from the routes and the types.

An attribute or a query parameter of a request is honoured, unless the section of its API lists it
in one of these states. It stands after the name of its type, so search for either. A type that
several APIs treat alike is listed once, and the later sections end with a link to it.

| State | The attribute is |
|---|---|
| Refused | Answered with an error |
| No effect | Accepted, and [reported as ignored](reference/validation.md#ignored-attributes) |
| Honoured, unless | Refused or without effect in the given case, and otherwise honoured |
| Only stored | Returned or passed on as it came |"""

# The headings of each state's table. What is only stored has no reason, and so no table.
_HEADINGS = {
    "refused": ("Refused", "Because it"),
    "no effect": ("No effect", "Because it"),
    "honoured": ("Honoured", "Unless"),
}

_Attributes = dict[str, dict[str, Use]]
"""By the name of a type: the uses of those of its attributes that are not simply honoured."""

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
                _link(api),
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
    blocks = [_INTRODUCTION, overview]
    earlier: list[tuple[Api, _Attributes]] = []
    for _, api in served:
        own, references = _without_repeats(_attributes(api), earlier)
        blocks += [*_section(api), *_by_state(own), *references]
        earlier.append((api, own))
    return "\n\n".join(blocks) + "\n"


def _link(api: Api) -> str:
    return f"[{api.title}](#{api.title.lower().replace(' ', '-')})"


def _section(api: Api) -> Iterator[str]:
    yield f"## {api.title}"
    roots = ", ".join(f"`{prefix}{api.root}`" for prefix in api.prefixes)
    yield ", ".join(filter(None, (api.specification, f"API version {api.version}", f"at {roots}.")))
    by_path: dict[str, list[str]] = {}
    for route in api.routes:
        by_path.setdefault(f"`{route.path}`", []).append(f"{route.method} {route.operation}")
    yield _table(("Path", "Served"), ((path, ", ".join(each)) for path, each in by_path.items()))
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


def _attributes(api: Api) -> _Attributes:
    """A type's name has that of operations added, if its attribute is treated so only in those."""
    reached: dict[str, set[str]] = {}
    declared: dict[tuple[str, str, Use], list[str]] = {}
    for route in api.routes:
        for shape in objects_in([route._query_shape, route._body_shape]):
            reached.setdefault(shape.name, set()).add(route.operation)
            for name, attribute in shape.attributes.items():
                if attribute.use.state != "honoured" or attribute.use.reason:
                    use = Use(attribute.use.state, attribute.use.reason)
                    declared.setdefault((shape.name, name, use), []).append(route.operation)
    found: _Attributes = {}
    for (holder, name, use), operations in declared.items():
        everywhere = set(operations) == reached[holder]
        where = holder if everywhere else f"{holder} of {', '.join(dict.fromkeys(operations))}"
        found.setdefault(where, {})[name] = use
    return found


def _without_repeats(
    attributes: _Attributes, earlier: Sequence[tuple[Api, _Attributes]]
) -> tuple[_Attributes, list[str]]:
    """The types that no earlier API lists alike, and sentences that point to the others."""
    own, references = dict(attributes), []
    for api, listed in earlier:
        if same := sorted(name for name, uses in own.items() if listed.get(name) == uses):
            references.append(f"These types are treated as in {_link(api)}: {', '.join(same)}.")
            own = {name: uses for name, uses in own.items() if name not in same}
    return own, references


def _by_state(attributes: _Attributes) -> Iterator[str]:
    """A table for each state, with a row for each reason."""
    grouped: dict[Use, dict[str, list[str]]] = {}
    for holder, uses in attributes.items():
        for name, use in uses.items():
            grouped.setdefault(use, {}).setdefault(holder, []).append(f"`{name}`")
    cells = {
        use: "; ".join(f"{holder}: {', '.join(names)}" for holder, names in sorted(types.items()))
        for use, types in grouped.items()
    }
    for state, headings in _HEADINGS.items():
        if rows := sorted((cell, use.reason) for use, cell in cells.items() if use.state == state):
            yield _table(headings, rows)
    if stored := [cell for use, cell in cells.items() if use.state == "stored"]:
        yield f"**Only stored.** {'; '.join(stored)}."


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join([_row(headings), "|" + "---|" * len(headings), *map(_row, rows)])


def _row(cells: Sequence[object]) -> str:
    texts = (" ".join(str(cell).split()).replace("|", "\\|") for cell in cells)
    return f"| {' | '.join(texts)} |"
