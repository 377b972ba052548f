"""The columns that a kind of observation is made of."""

import re
from collections.abc import Mapping
from typing import Self

import msgspec

from nfsim.analytics import values

_ANY_CASE = "TEXT COLLATE NOCASE"


class Column(msgspec.Struct, frozen=True):
    """A column of a kind of observation. Make one with `Column.number`, `Column.text` and so on."""

    name: str
    sql_type: str
    read: values.Read
    low: float | None = None
    high: float | None = None
    """The bounds of a forecast of this column, where it has any."""

    def __post_init__(self) -> None:
        if not re.fullmatch("[A-Za-z][A-Za-z0-9]*", self.name):
            raise ValueError(f"the name of a column must be like ulVol, not {self.name!r}")

    @classmethod
    def number(cls, name: str, *, low: float = 0, high: float, unit: str = "") -> Self:
        """A number between two bounds. A file may write `unit` after it."""
        return cls(name, "REAL", values.number(low, high, unit), low, high)

    @classmethod
    def percentage(cls, name: str) -> Self:
        """A column of numbers from 0 to 100."""
        return cls.number(name, high=100, unit="%")

    @classmethod
    def integer(cls, name: str, *, low: int = 0, high: int = 10**15) -> Self:
        """A column of whole numbers from `low` to `high`."""
        return cls(name, "INTEGER", values.integer(low, high), low, high)

    @classmethod
    def bit_rate(cls, name: str) -> Self:
        """Bits per second. A file may also write it as 3GPP does, such as "1.5 Mbps"."""
        return cls(name, "REAL", values.bit_rate, 0)

    @classmethod
    def boolean(cls, name: str) -> Self:
        """It is stored as 0 or 1."""
        return cls(name, "INTEGER", values.boolean, 0, 1)

    @classmethod
    def text(cls, name: str) -> Self:
        """A column of text."""
        return cls(name, "TEXT", values.text)

    @classmethod
    def one_of(cls, name: str, *words: str) -> Self:
        """One of these words. It is read in any case, and stored in upper case."""
        regex = "|".join(re.escape(word.upper()) for word in words)
        return cls(name, "TEXT", values.word(regex, f"one of {', '.join(words)}"))

    @classmethod
    def ip_address(cls, name: str) -> Self:
        """A column of IPv4 or IPv6 addresses."""
        return cls(name, "TEXT", values.ip_address)


def _hexadecimal(name: str, regex: str, what: str, pad: int = 0) -> Column:
    return Column(name, _ANY_CASE, values.hexadecimal(regex, what, pad))


COMMON: Mapping[str, Column] = {
    column.name: column
    for column in (
        Column("time", "INTEGER", values.time),
        Column.text("supi"),
        Column.text("gpsi"),
        Column("groupId", "TEXT", values.group_ids),
        Column("mcc", "TEXT", values.digits(r"\d{3}", "3 digits")),
        Column("mnc", "TEXT", values.digits(r"\d{2,3}", "2 or 3 digits")),
        _hexadecimal("tac", "[a-f0-9]{4}|[a-f0-9]{6}", "4 or 6 hex digits, with any leading zeros"),
        Column("cellId", _ANY_CASE, values.cell_id),
        _hexadecimal("gnbId", "[a-f0-9]{1,8}", "up to 8 hex digits", pad=6),
        Column.integer("sst", high=255),
        _hexadecimal("sd", "[a-f0-9]{6}", "6 hex digits, with any leading zeros"),
        Column.text("nsiId"),
        Column("dnn", _ANY_CASE, values.lower_case_text),
        Column.text("dnai"),
        Column.text("appId"),
        Column.integer("fiveQi", high=255),
        Column("nfInstanceId", _ANY_CASE, values.uuid),
        Column("servingNfId", _ANY_CASE, values.uuid),
        Column(
            "nfType", "TEXT", values.word("[A-Z0-9][A-Z0-9_-]{0,63}", "an NF type, such as AMF")
        ),
        Column.text("nfSetId"),
    )
}
"""The time, and 3GPP's identifiers. They mean the same in every kind, which just names them."""
