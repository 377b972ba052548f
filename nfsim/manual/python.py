"""python*.md: the public names of the Python API, with their signatures and docstrings."""

import ast
import textwrap
from collections.abc import Collection, Iterable

from nfsim.manual import source
from nfsim.manual.page import Page, markdown
from nfsim.manual.signatures import decorators, signature
from nfsim.manual.source import Definition, Function

_BLOCKING = "nfsim.blocking"

# These classes are not imported by name, but handed out. Their other methods are nfsim's own.
_PARTS_OF_A_SIMULATOR = {
    "SimClock": "SyncClock",
    "Journal": "SyncJournal",
    "Faults": "SyncFaults",
    "Snapshots": "SyncSnapshots",
    "Deliveries": "SyncDeliveries",
    "Replicas": "SyncReplicas",
    "RequestPattern": "SyncRequestPattern",
    "UdsfHandle": "SyncUdsfHandle",
    "AdrfHandle": "SyncAdrfHandle",
}
"""Each with its blocking form, which lists the members that are public."""
_PARTS_OF_A_CONTEXT = {
    "NfStore": ("read", "write", "write_step", "scan", "path"),
    "Deadlines": ("set", "cancel", "cancel_many", "due", "claim"),
    "Outbox": ("send", "pending", "forget"),
    "Peers": ("find", "known"),
    "Tasks": ("spawn", "cancel"),
    "Tokens": ("can_sign", "sign", "verify"),
    "Address": ("url", "absolute", "relative", "callback_uri"),
}
_MADE_BY_NFSIM = {"Call", "Entry", "Mock", "NwdafHandle", "Reader", "Sink", "Stub", "Transaction"}
"""Public classes whose constructors are not."""
_WITHOUT_CONSTRUCTOR = {*_MADE_BY_NFSIM, "Route"}  # the fields of a Route are its arguments


def python_pages() -> list[Page]:
    tests = _PythonPage("python.md")
    tests.add_fixtures()
    tests.add_modules("nfsim")
    tests.add("## The parts of a simulator")
    for name, blocking in _PARTS_OF_A_SIMULATOR.items():
        public = source.members(source.get(_BLOCKING, blocking))
        tests.add_class(source.get(_BLOCKING, name), only=public)
    tests.add_modules("nfsim.client", "nfsim.ue")

    plugins = _PythonPage("python-plugins.md")
    plugins.add_modules("nfsim.plugin")
    plugins.add("## The parts of a context")
    for name, names in _PARTS_OF_A_CONTEXT.items():
        plugins.add_class(source.get("nfsim.core.plugins.context", name), only=names)
    plugins.add_submodules("nfsim.datatypes")

    exposure = _PythonPage("python-exposure.md")
    exposure.add_modules("nfsim.exposure")

    analytics = _PythonPage("python-analytics.md")
    analytics.add_modules("nfsim.evaluation", "nfsim.analytics")
    return [tests, plugins, exposure, analytics]


class _PythonPage(Page):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._public: list[Definition] = []

    def add_fixtures(self) -> None:
        everything = source.definitions("nfsim.pytest_plugin").values()
        fixtures = {each.name: each for each in everything if "pytest.fixture" in decorators(each)}
        rows = [(f"`{n}`", self.describe(n, fixtures[n].docstring)) for n in sorted(fixtures)]
        self.add("## pytest fixtures")
        self.add_table(("Fixture", "Is"), rows)

    def add_submodules(self, package: str) -> None:
        self.add(f"## {package}", self.describe(package, source.whole_module(package).docstring))
        rows = []
        for module in source.submodules(package):
            docstring = self.describe(module, source.whole_module(module).docstring)
            rows.append((f"`{module}`", docstring.partition("\n\n")[0]))
        self.add_table(("Module", "Holds"), rows)

    def add_modules(self, *modules: str) -> None:
        for module in modules:
            public = [source.get(module, name) for name in source.public_names(module)]
            again = [each for each in public if each in self._public]
            self._public += public
            self.add(f"## {module}")
            if again:
                links = (f"[`{each.name}`](#{each.name.lower()})" for each in again)
                self.add(f"It also has {', '.join(links)}.")
            for definition in sorted(public, key=lambda each: each.name.lower()):
                if definition not in again:
                    self._add_definition(definition)

    def _add_definition(self, definition: Definition) -> None:
        if isinstance(definition.node, ast.ClassDef):
            self.add_class(definition)
            return
        self.add(f"### {definition.name}")
        docstring = self.describe(f"{definition.module}.{definition.name}", definition.docstring)
        if isinstance(definition.node, ast.Module):
            self.add(docstring)
            self._add_members(definition, source.definitions(definition.module).values())
        else:
            self.add(f"`{signature(definition)}`", docstring)

    def add_class(self, definition: Definition, only: Collection[str] | None = None) -> None:
        name = definition.name
        self.add(f"### {name}")
        members = self._members_to_list(definition)
        if definition.module == _BLOCKING:  # it has the members of its async form
            members = {}
        elif only is not None:
            members = {key: members[key] for key in only}
        elif "__init__" in members and name not in _WITHOUT_CONSTRUCTOR:
            self.add(f"`{signature(members['__init__'], name)}`")
        self.add(self.describe(f"{definition.module}.{name}", definition.docstring))
        if parents := [base.name for base in source.bases(definition) if base in self._public]:
            self.add(f"It is a subclass of {', '.join(f'[`{p}`](#{p.lower()})' for p in parents)}.")
        self._add_members(definition, members.values())

    def _members_to_list(self, definition: Definition) -> dict[str, Definition]:
        """Take a class's own members, and those of its bases that are not public themselves.

        An override without a docstring is left out, since its base describes it.
        """
        found: dict[str, Definition] = {}
        inherited: dict[str, Definition] = {}
        for base in source.bases(definition):
            inherited |= source.all_members(base)
            if base not in self._public:
                found |= self._members_to_list(base)
        for name, member in source.members(definition).items():
            if member.docstring or name == "__init__" or name not in inherited:
                found[name] = member
        return found

    def _add_members(self, owner: Definition, members: Iterable[Definition]) -> None:
        items = []
        for member in (each for each in members if not each.name.startswith("_")):
            if isinstance(member.node, Function):
                path = f"{member.module}.{owner.name}.{member.name}"
                text = self.describe(path, member.docstring)
            else:  # a field's name and type may say all
                text = markdown(member.docstring)
            is_class = isinstance(member.node, ast.ClassDef)
            item = f"- `{member.name if is_class else signature(member)}`"
            items.append(item + (f"<br>\n{textwrap.indent(text, '  ')}" if text else ""))
        self.add("\n".join(items))
