"""Feature negotiation (TS 29.500 6.6). Feature n is bit n-1 of a hexadecimal mask."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, slots=True)
class Features:
    mask: int = 0

    @classmethod
    def of(cls, numbers: Iterable[int]) -> Self:
        return cls(sum(1 << (number - 1) for number in set(numbers)))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a mask that matches the SupportedFeatures pattern. It may be empty or very long."""
        return cls(int(text or "0", 16))

    def __and__(self, other: "Features") -> "Features":
        return Features(self.mask & other.mask)

    def __contains__(self, number: int) -> bool:
        return bool(self.mask >> (number - 1) & 1)

    def __str__(self) -> str:
        return f"{self.mask:X}"


class FeatureTable(Mapping[int, str]):
    """The optional features of one API by number, as in the table of its specification.

    A consumer that gives no mask does not negotiate, and may use every feature. With
    `empty_is_absent`, an empty mask is treated like no mask. `bases` names, for each extension,
    the feature without which it is neither agreed nor allowed.
    """

    def __init__(
        self,
        names: Mapping[int, str],
        *,
        empty_is_absent: bool = False,
        bases: Mapping[str, str] | None = None,
    ) -> None:
        self._names = dict(names)
        self._numbers = {name: number for number, name in names.items()}
        self._empty_is_absent = empty_is_absent
        self._bases = {self.number(n): self.number(base) for n, base in (bases or {}).items()}

    def __getitem__(self, number: int) -> str:
        return self._names[number]

    def __iter__(self) -> Iterator[int]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def number(self, name: str) -> int:
        """The number of the feature that has this name."""
        return self._numbers[name]

    def mask(self, *names: str) -> str:
        """The mask of these features, or of all if none is named."""
        return str(Features.of(map(self.number, names) if names else self))

    def negotiates(self, offered: str | None) -> bool:
        """Whether a consumer has said which features it supports."""
        return offered is not None and (offered != "" or not self._empty_is_absent)

    def negotiate(self, offered: str) -> str:
        """The mask to answer with: the features that both sides support."""
        if not self.negotiates(offered):
            return offered
        features = Features.parse(offered)
        return str(Features.of(number for number in self if self._agrees(features, number)))

    def allows(self, mask: str | None, name: str) -> bool:
        """Whether the consumer that gave `mask` may use this feature."""
        number = self.number(name)
        return not self.negotiates(mask) or self._agrees(Features.parse(mask or ""), number)

    def _agrees(self, offered: Features, number: int) -> bool:
        base = self._bases.get(number)
        return number in offered and (base is None or self._agrees(offered, base))
