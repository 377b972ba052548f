"""Finding what a setting names: an object, `module:attribute`, or the name of an entry point."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from nfsim.nf.nwdaf.models.runner import TIMEOUT_SECONDS, OwnModel
from nfsim.plugin import NfsimError, load_reference, suggestion

T = TypeVar("T")

BUILT_IN = "builtin"
"""The name of nfsim's own model, whatever its kind."""


class Interface(NamedTuple):
    """What one kind of model must offer."""

    noun: str
    group: str
    """That of its entry points."""
    function: Sequence[str] | None
    """The parameters of a plain function, or None if the model cannot be one."""
    methods: Mapping[str, Sequence[str]]
    """The methods of a class or an object, with their parameters."""


def find_model(
    wanted: Any, interface: Interface, timeout: float = TIMEOUT_SECONDS
) -> OwnModel | None:
    """Return None for the built-in model. Raises NfsimError."""
    if wanted is None or (isinstance(wanted, str) and wanted == BUILT_IN):
        return None
    name = f"the {interface.noun} {_name_of(wanted)}"
    target = _load(wanted, name, interface.group)
    if fault := _fault(target, interface):
        raise NfsimError(f"{name} {fault}")
    return OwnModel(name, target, timeout)


def find_declaration(wanted: Any, kind: type[T], group: str) -> T:
    """Find an Analytic or a Kind. Raises NfsimError."""
    name = f"the {kind.__name__.lower()} {_name_of(wanted)}"
    found = _load(wanted, name, group)
    if not isinstance(found, kind):
        raise NfsimError(f"{name} is not an nfsim.analytics.{kind.__name__}")
    return found


def is_plain_function(target: Any, interface: Interface) -> bool:
    """Whether a model is called itself, and not through the methods of the interface."""
    has_methods = interface.methods and all(hasattr(target, name) for name in interface.methods)
    return callable(target) and not inspect.isclass(target) and not has_methods


def _name_of(wanted: Any) -> str:
    if isinstance(wanted, str | int | float):
        return str(wanted)
    return str(getattr(wanted, "__name__", type(wanted).__name__))


def _load(wanted: Any, name: str, group: str) -> Any:
    if not isinstance(wanted, str):
        return wanted
    from importlib import metadata  # it is slow to load

    installed = {} if ":" in wanted else {p.name: p for p in metadata.entry_points(group=group)}
    if ":" not in wanted and wanted not in installed:
        raise NfsimError(
            f"{name} is neither module:attribute nor an entry point in {group}"
            + suggestion(wanted, list(installed))
        )
    try:
        return load_reference(wanted) if ":" in wanted else installed[wanted].load()
    except (Exception, SystemExit) as error:
        raise NfsimError(f"{name} cannot be loaded: {error!r}") from error


def _fault(target: Any, interface: Interface) -> str | None:
    if interface.function is not None and is_plain_function(target, interface):
        return _call_fault(target, interface.function, "")
    if not interface.methods or not all(
        callable(getattr(target, name, None)) for name in interface.methods
    ):
        return f"must be {_forms(interface)}"
    if inspect.isclass(target) and not _takes(target, 0):
        return "must take no arguments when it is made: give an instance of it instead"
    for name, parameters in interface.methods.items():
        is_unbound = inspect.isclass(target) and inspect.isfunction(
            inspect.getattr_static(target, name)
        )
        needed = ("self", *parameters) if is_unbound else parameters
        if fault := _call_fault(getattr(target, name), needed, f"has a method {name} that "):
            return fault
    return None


def _call_fault(function: Any, parameters: Sequence[str], prefix: str) -> str | None:
    if inspect.iscoroutinefunction(function):
        return f"{prefix}must not be async, since it runs on a thread"
    if not _takes(function, len(parameters)):
        return f"{prefix}must take ({', '.join(parameters)})"
    return None


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:
        pass  # it is written in C, and does not tell
    return True


def _forms(interface: Interface) -> str:
    forms = []
    if interface.function is not None:
        forms.append(f"a function of ({', '.join(interface.function)})")
    if interface.methods:
        methods = (f"{name}({', '.join(each)})" for name, each in interface.methods.items())
        forms.append(f"a class with {' and '.join(methods)}")
    return ", or ".join(forms)
