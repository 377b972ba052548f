"""Feature negotiation (TS 29.500 6.6). Feature n is bit n-1 of a hexadecimal mask."""

from collections.abc import Iterable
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
        """`text` has passed the SupportedFeatures pattern. It may be empty, or very long."""
        return cls(int(text or "0", 16))

    def __and__(self, other: "Features") -> "Features":
        return Features(self.mask & other.mask)

    def __contains__(self, number: int) -> bool:
        return bool(self.mask >> (number - 1) & 1)

    def __str__(self) -> str:
        return f"{self.mask:X}"
