"""Reads definitions and docstrings from the package's source files.

Attributes keep no docstring at run time, and each Python version prints types in its own way.
The source has the former, and reads the same on every version.
"""

import ast
import functools
import inspect
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec

Function = ast.FunctionDef | ast.AsyncFunctionDef

_ROOT = Path(__file__).parents[2]


class Definition(msgspec.Struct, frozen=True):
    """A class, a function, a module, or a name that is assigned or annotated."""

    module: str
    name: str
    node: ast.AST
    docstring: str | None

    def text(self, node: ast.expr) -> str:
        """Return an expression of this definition as it is written, but on one line."""
        lines = _lines(self.module)[node.lineno - 1 : node.end_lineno]
        lines[-1] = lines[-1][: node.end_col_offset]
        lines[0] = lines[0][node.col_offset :]
        text = " ".join(line.decode().strip() for line in lines)
        return re.sub(r"(?<=[(\[{]) |,? (?=[)\]}])", "", text)


def find(module: str, name: str) -> Definition | None:
    """Follow imports to where a name is defined. Return None for a name from outside nfsim."""
    if module.partition(".")[0] != "nfsim":
        return None
    prefix, _, rest = name.partition(".")
    if rest:
        inner = find(module, prefix)
        return find(inner.module, rest) if inner else None
    if name in (own := definitions(module)):
        return own[name]
    for node in ast.walk(_tree(module)):
        if isinstance(node, ast.ImportFrom) and node.module:
            for alias in node.names:
                if (alias.asname or alias.name) == name:
                    if _file(submodule := f"{node.module}.{alias.name}").exists():
                        return whole_module(submodule)
                    return find(node.module, alias.name)
    return None


def get(module: str, name: str) -> Definition:
    if found := find(module, name):
        return found
    raise LookupError(f"{module} does not define {name}")


def whole_module(module: str) -> Definition:
    tree = _tree(module)
    return Definition(module, module.rpartition(".")[2], tree, ast.get_docstring(tree))


def public_names(module: str) -> list[str]:
    node = get(module, "__all__").node
    assert isinstance(node, ast.Assign)
    return list(ast.literal_eval(node.value))


def submodules(package: str) -> list[str]:
    files = _file(package).parent.glob("[!_]*.py")
    return sorted(f"{package}.{file.stem}" for file in files)


@functools.cache
def definitions(module: str) -> dict[str, Definition]:
    return {each.name: each for each in _defined_in(module, _tree(module).body)}


def members(owner: Definition) -> dict[str, Definition]:
    """Return what a class defines itself, with the attributes that its constructor sets."""
    assert isinstance(owner.node, ast.ClassDef)
    found = {each.name: each for each in _defined_in(owner.module, owner.node.body)}
    if "__init__" in found and isinstance(constructor := found["__init__"].node, Function):
        for each in _defined_in(owner.module, constructor.body):
            if is_instance_attribute(each):
                found.setdefault(each.name, each)
    return found


def is_instance_attribute(definition: Definition) -> bool:
    match definition.node:
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            return definition.text(target).startswith("self.")
    return False


def bases(owner: Definition) -> list[Definition]:
    """Return the classes of nfsim from which a class inherits directly."""
    assert isinstance(owner.node, ast.ClassDef)
    names = (owner.text(base).partition("[")[0] for base in owner.node.bases)
    return [base for name in names if (base := find(owner.module, name))]


def all_members(owner: Definition) -> dict[str, Definition]:
    found: dict[str, Definition] = {}
    for base in bases(owner):
        found |= all_members(base)
    return found | members(owner)


def _defined_in(module: str, body: Sequence[ast.stmt]) -> Iterator[Definition]:
    for node, following in zip(body, [*body[1:], None], strict=True):
        match node:
            case ast.If():  # such as `if TYPE_CHECKING`
                yield from _defined_in(module, node.body)
            case ast.FunctionDef(decorator_list=[ast.Attribute(attr="setter")]):
                pass
            case ast.ClassDef() | ast.FunctionDef() | ast.AsyncFunctionDef():
                yield Definition(module, node.name, node, ast.get_docstring(node))
            case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
                if isinstance(target, ast.Name | ast.Attribute):
                    name = target.id if isinstance(target, ast.Name) else target.attr
                    yield Definition(module, name, node, _as_docstring(following))


def _as_docstring(node: ast.stmt | None) -> str | None:
    match node:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return inspect.cleandoc(text)
    return None


def _file(module: str) -> Path:
    path = _ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@functools.cache
def _tree(module: str) -> ast.Module:
    return ast.parse(_file(module).read_bytes())


@functools.cache
def _lines(module: str) -> list[bytes]:
    return _file(module).read_bytes().splitlines()  # a node's columns count bytes
