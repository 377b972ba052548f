"""Writes the signature of a function or an attribute as its source has it."""

import ast
from collections.abc import Set

from nfsim.manual import source
from nfsim.manual.source import Definition, Function

_PROPERTIES = {"property", "cached_property", "functools.cached_property"}
_LONGEST_VALUE = 60  # characters; a longer value is shown as `...`


def signature(definition: Definition, name: str = "", known: Set[str] = frozenset()) -> str:
    """Give `name` for a constructor, which is shown under the name of its class.

    Unpacked keywords are spelt out, unless all are `known` from an earlier method.
    """
    node = definition.node
    if source.is_instance_attribute(definition):
        kind = f": {_type(definition, node.annotation)}" if isinstance(node, ast.AnnAssign) else ""
        return definition.name + kind
    if isinstance(node, ast.Assign):
        return f"{definition.name} = {_value(definition, node.value)}"
    if isinstance(node, ast.AnnAssign):
        value = f" = {_value(definition, node.value)}" if node.value else ""
        return f"{definition.name}: {_type(definition, node.annotation)}{value}"
    assert isinstance(node, Function)
    result = _type(definition, node.returns) if node.returns else "None"
    if decorators(definition) & _PROPERTIES:
        return f"{definition.name}: {result}"
    call = f"{name or definition.name}({', '.join(_parameters(definition, node.args, known))})"
    prefix = "async " if isinstance(node, ast.AsyncFunctionDef) else ""
    if decorators(definition) & {"classmethod", "staticmethod"}:
        prefix = f"static {prefix}"
    return prefix + call + ("" if result == "None" else f" -> {result}")


def decorators(definition: Definition) -> set[str]:
    nodes = getattr(definition.node, "decorator_list", ())
    return {definition.text(node).partition("(")[0] for node in nodes}


def parameter_names(definition: Definition) -> set[str]:
    if not isinstance(definition.node, Function):
        return set()
    arguments = definition.node.args
    named = {each.arg for each in (*arguments.args, *arguments.kwonlyargs)}
    return named | _unpacked(definition, arguments.kwarg).keys()


def _parameters(definition: Definition, arguments: ast.arguments, known: Set[str]) -> list[str]:
    def written(argument: ast.arg, default: ast.expr | None = None) -> str:
        kind = f": {_type(definition, argument.annotation)}" if argument.annotation else ""
        return argument.arg + kind + (f" = {_value(definition, default)}" if default else "")

    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + list(arguments.defaults)
    words = list(map(written, positional, defaults))
    if any(each.arg != "self" for each in arguments.posonlyargs):
        words.insert(len(arguments.posonlyargs), "/")
    keywords = list(map(written, arguments.kwonlyargs, arguments.kw_defaults))
    unpacked = _unpacked(definition, arguments.kwarg)
    spelt_out = not unpacked.keys() <= known
    if spelt_out:
        keywords += (f"{signature(key)} = ..." for key in unpacked.values())
    if arguments.vararg or keywords:
        words.append("*" + (written(arguments.vararg) if arguments.vararg else ""))
    words += keywords
    if arguments.kwarg and not spelt_out:
        words.append(f"**{arguments.kwarg.arg if unpacked else written(arguments.kwarg)}")
    return [word for word in words if word not in ("self", "cls")]


def _unpacked(definition: Definition, rest: ast.arg | None) -> dict[str, Definition]:
    """Return the keys of `**keywords: Unpack[SomeTypedDict]`."""
    match rest and rest.annotation:
        case ast.Subscript(value=ast.Name(id="Unpack"), slice=name):
            return source.all_members(source.get(definition.module, definition.text(name)))
    return {}


def _type(definition: Definition, node: ast.expr) -> str:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    return definition.text(node)


def _value(definition: Definition, node: ast.expr) -> str:
    match node:
        case ast.Call(func=ast.Name(id="cast"), args=[_, value]):
            return _value(definition, value)
        case ast.Call(func=ast.Name(id="field") | ast.Attribute(attr="field")):
            given = (each.value for each in node.keywords if each.arg == "default")
            return next((_value(definition, value) for value in given), "...")
    text = definition.text(node)
    return "..." if len(text) > _LONGEST_VALUE else text
