"""What a user says about a foreign file, so that it loads as a kind of observation."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import msgspec
from msgspec import field

from nfsim.analytics import Kind
from nfsim.plugin import NfsimError, Problem, suggestion

DECIMAL_IDS = {"cellId": "x", "gnbId": "x", "tac": "06x", "sd": "06x", "mcc": "03d", "mnc": "02d"}
"""The columns that `decimal` applies to, each with the format of its id."""

TIME_OPTIONS = ("time_format", "zone", "shift")
_SEPARATORS = re.compile(r"[\s_-]")


class FileMapping(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The flags of `nfsim load`. docs/reference/nwdaf/observations.md describes each."""

    map: dict[str, str] = field(default_factory=dict)
    """For a column of the kind, its name in the file."""
    set: dict[str, Any] = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    decimal: tuple[str, ...] = ()
    time_format: str | None = None
    zone: str | None = None
    shift: Literal["start", "end"] | None = None
    skip_invalid: bool = False
    header: tuple[str, ...] = ()
    """The names of the columns of a CSV file that has no header."""
    decimal_mark: Literal[".", ","] | None = None
    defaults: dict[str, Any] = field(default_factory=dict)
    """Values for the columns that the file lacks. No user gives these."""

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """Check a caller's keywords. Raises TypeError for an unknown one, else NfsimError."""
        for name in keywords.keys() - OPTIONS:
            raise TypeError(
                f"there is no option {name!r}{suggestion(name, OPTIONS)};"
                f" the options are {', '.join(OPTIONS)}"
            )
        given = {name: value for name, value in keywords.items() if value is not None}
        for name in given.keys() & {"decimal", "header"}:
            if isinstance(given[name], str):
                given[name] = given[name].split(",")
        try:
            return msgspec.convert(given, cls, strict=False)
        except msgspec.ValidationError as error:
            raise NfsimError(str(error).replace("$.", "")) from None

    def with_defaults(self, **values: Any) -> Self:
        return msgspec.structs.replace(self, defaults=self.defaults | values)

    @property
    def concerns_time(self) -> bool:
        """Whether it says anything about times. Then every row must have one."""
        named = "time" in self.map or "time" in self.scale
        return named or any(getattr(self, name) for name in TIME_OPTIONS)

    def for_kind(self, kind: Kind) -> Self:
        """The mapping with its columns spelt as the kind does. Raises a 400 if it does not fit."""
        fitted = msgspec.structs.replace(
            self,
            map=by_column(kind, "map", self.map),
            set=by_column(kind, "set", self.set),
            scale=by_column(kind, "scale", self.scale),
            decimal=tuple(by_column(kind, "decimal", dict.fromkeys(self.decimal))),
        )
        for name in fitted.map.keys() & fitted.set.keys():
            raise refused("set", f"{name} is also mapped; give only one of the two")
        for name, factor in fitted.scale.items():
            if kind.columns[name].sql_type not in ("REAL", "INTEGER"):
                raise refused("scale", f"{name} is not a number")
            if not (math.isfinite(factor) and factor):
                raise refused("scale", f"the factor of {name} must be a number other than 0")
        for name in fitted.decimal:
            if name not in DECIMAL_IDS:
                raise refused("decimal", f"{name} is not one of the ids {', '.join(DECIMAL_IDS)}")
        if self.time_format and "time" in fitted.scale:
            raise refused("scale", "a time has either a format or a scale")
        return fitted


OPTIONS = tuple(name for name in FileMapping.__struct_fields__ if name != "defaults")
QUERY_NAMES = {name: re.sub("_(.)", lambda found: found[1].upper(), name) for name in OPTIONS}
AS_IT_IS = FileMapping()


def refused(option: str, reason: str) -> Problem:
    return Problem(400, "OPTIONAL_QUERY_PARAM_INCORRECT", f"{option}: {reason}")


def normalized(name: object) -> str:
    """Names are compared without their case, spaces, underscores and hyphens."""
    return _SEPARATORS.sub("", str(name)).lower()


def by_normalized_name(columns: Iterable[str]) -> dict[str, str]:
    return {"timestamp": "time"} | {name.lower(): name for name in columns}


def by_column(kind: Kind, option: str, given: Mapping[str, Any]) -> dict[str, Any]:
    names, found = by_normalized_name(kind.columns), {}
    for name, value in given.items():
        if (column := names.get(normalized(name))) is None:
            hint = suggestion(name, kind.columns)
            reason = f"{name[:60]!r} is not a column of {kind.name}{hint}"
            raise refused(option, f"{reason}, which has {', '.join(kind.columns)}")
        if column in found:
            raise refused(option, f"{column} is given twice")
        found[column] = value
    return found
