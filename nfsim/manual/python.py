"""python*.md: the public names of the Python API, with their signatures and docstrings."""

import ast
import itertools
import textwrap
from collections.abc import Collection, Iterable, Sequence

from nfsim.manual import source, surface
from nfsim.manual.page import Page
from nfsim.manual.signatures import decorators, parameter_names, signature
from nfsim.manual.source import Definition, Function

_BLOCKING = "nfsim.blocking"


def python_pages() -> list[Page]:
    listed: dict[Definition, str] = {}

    tests = _PythonPage("python.md", listed)
    tests.add_fixtures()
    tests.add_module("nfsim")
    parts = [source.get(_BLOCKING, name) for name in surface.PARTS_OF_A_SIMULATOR]
    tests.add_section("The parts of a simulator", parts)
    tests.add_module("nfsim.client")
    tests.add_module("nfsim.ue")

    plugins = _PythonPage("python-plugins.md", listed)
    plugins.add_module("nfsim.plugin")
    parts = [source.get("nfsim.core.plugins.context", n) for n in surface.PARTS_OF_A_CONTEXT]
    peer = source.get("nfsim.core.client.peers", "Peer")
    plugins.add_section("The parts of a context", [*parts, peer])
    plugins.add_submodules("nfsim.datatypes")

    exposure = _PythonPage("python-exposure.md", listed)
    names = _public("nfsim.exposure")
    in_full = [each for each in names if each.name in surface.EXPOSURE_IN_FULL]
    exposure.add_section("nfsim.exposure", in_full)
    exposure.add_summaries("For NFs that collect data", [n for n in names if n not in in_full])

    analytics = _PythonPage("python-analytics.md", listed)
    analytics.add_module("nfsim.evaluation")
    analytics.add_module("nfsim.analytics")
    return [tests, plugins, exposure, analytics]


def _public(module: str) -> list[Definition]:
    return [source.get(module, name) for name in source.public_names(module)]


def _by_name(definitions: Iterable[Definition]) -> list[Definition]:
    return sorted(definitions, key=lambda each: each.name.lower())


def _chosen_members(name: str) -> Collection[str] | None:
    if name in surface.PARTS_OF_A_SIMULATOR:
        return source.members(source.get(_BLOCKING, surface.PARTS_OF_A_SIMULATOR[name]))
    return surface.MEMBERS[name].split() if name in surface.MEMBERS else None


class _PythonPage(Page):
    def __init__(self, name: str, listed: dict[Definition, str]) -> None:
        super().__init__(name)
        self._listed = listed
        """For all pages: the page that describes each definition, which the others link to."""

    def add_fixtures(self) -> None:
        everything = source.definitions("nfsim.pytest_plugin").values()
        fixtures = {each.name: each for each in everything if "pytest.fixture" in decorators(each)}
        rows = [(f"`{n}`", self.describe(n, fixtures[n].docstring)) for n in sorted(fixtures)]
        self.add("## pytest fixtures")
        self.add_table(("Fixture", "Is"), rows)

    def add_submodules(self, package: str) -> None:
        self.add(f"## {package}", self.describe(package, source.whole_module(package).docstring))
        rows = [
            (f"`{m}`", self._summary(source.whole_module(m))) for m in source.submodules(package)
        ]
        self.add_table(("Module", "Holds"), rows)

    def add_summaries(self, title: str, definitions: Iterable[Definition]) -> None:
        rows = [(f"`{each.name}`", self._summary(each)) for each in _by_name(definitions)]
        self.add(f"## {title}")
        self.add_table(("Name", "Is"), rows)

    def add_module(self, module: str) -> None:
        self.add_section(module, _public(module))

    def add_section(self, title: str, definitions: Sequence[Definition]) -> None:
        """Link to all of the definitions, and describe those that no earlier section has."""
        new = [each for each in _by_name(definitions) if each not in self._listed]
        self._listed |= dict.fromkeys(new, self.path.name)
        self.add(f"## {title}", ", ".join(map(self._link, _by_name(definitions))))
        for definition in new:
            self.add(f"### {definition.name}")
            if isinstance(definition.node, ast.ClassDef):
                self._add_class(definition)
            else:
                self.add(f"`{signature(definition)}`", self._description(definition))

    def _link(self, definition: Definition) -> str:
        page = self._listed[definition].removeprefix(self.path.name)
        return f"[`{definition.name}`]({page}#{definition.name.lower()})"

    def _description(self, definition: Definition) -> str:
        return self.describe(f"{definition.module}.{definition.name}", definition.docstring)

    def _summary(self, definition: Definition) -> str:
        return self._description(definition).partition("\n\n")[0]

    def _add_class(self, definition: Definition) -> None:
        name = definition.name
        # A blocking class has the members of its async form.
        members = {} if definition.module == _BLOCKING else self._members_of(definition)
        if "__init__" in members and name not in surface.WITHOUT_CONSTRUCTOR:
            self.add(f"`{signature(members['__init__'], name)}`")
        self.add(self._description(definition))
        if parents := [base for base in source.bases(definition) if base in self._listed]:
            self.add(f"It is a subclass of {', '.join(map(self._link, parents))}.")
        chosen = _chosen_members(name)
        names = (key for key in (members if chosen is None else chosen) if not key.startswith("_"))
        self._add_members(definition, [members[key] for key in names])

    def _members_of(self, definition: Definition) -> dict[str, Definition]:
        """Take a class's own members, and those of its bases that are not listed themselves.

        An override without a docstring is left out, since its base describes it.
        """
        found: dict[str, Definition] = {}
        inherited: dict[str, Definition] = {}
        for base in source.bases(definition):
            inherited |= source.all_members(base)
            if base not in self._listed:
                found |= self._members_of(base)
        for name, member in source.members(definition).items():
            if member.docstring or name == "__init__" or name not in inherited:
                found[name] = member
        return found

    def _add_members(self, owner: Definition, members: Sequence[Definition]) -> None:
        items = []
        shown: set[str] = set()
        for is_bare, group in itertools.groupby(members, _is_bare_field):
            if is_bare:
                items.append("- " + ", ".join(f"`{signature(member)}`" for member in group))
                continue
            for member in group:
                text = self.describe(
                    f"{member.module}.{owner.name}.{member.name}", member.docstring
                )
                head = signature(member, known=shown)
                shown |= parameter_names(member)
                items.append(f"- `{head}`<br>\n{textwrap.indent(text, '  ')}")
        self.add("\n".join(items))


def _is_bare_field(member: Definition) -> bool:
    """A field needs no docstring, since its name and type may say all."""
    return not isinstance(member.node, Function) and not member.docstring
