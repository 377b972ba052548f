"""Headers as a test gets them, with names that may be written in any case."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

_Pairs = Mapping[str, str] | Iterable[tuple[str, str]]


def _lower(name: Any) -> Any:
    return name.lower() if isinstance(name, str) else name


class AnyCaseHeaders(dict[str, str]):
    """A dict that keeps its names in lower case, and finds them in any case.

    The servers use plain dicts, which are faster.
    """

    def __init__(self, headers: _Pairs = ()) -> None:
        super().__init__()
        self.update(headers)

    def __getitem__(self, name: str) -> str:
        return super().__getitem__(_lower(name))

    def __setitem__(self, name: str, value: str) -> None:
        super().__setitem__(_lower(name), value)

    def __delitem__(self, name: str) -> None:
        super().__delitem__(_lower(name))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(_lower(name))

    def get(self, name: str, default: Any = None, /) -> Any:
        return super().get(_lower(name), default)

    def pop(self, name: str, /, *default: Any) -> Any:
        return super().pop(_lower(name), *default)

    def setdefault(self, name: str, default: str, /) -> str:
        return super().setdefault(_lower(name), default)

    def update(self, headers: Any = (), /, **more: str) -> None:
        super().update((_lower(name), value) for name, value in dict(headers, **more).items())

    def copy(self) -> Self:
        return type(self)(self)

    def __ior__(self, headers: Any) -> Self:  # type: ignore[override,misc]
        self.update(headers)
        return self
