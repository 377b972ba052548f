"""What every message type is built from.

A Struct's field names are the names on the wire. An optional field is `Opt[T] = UNSET`: absent,
never null. A Struct is a view for reading. The plain document is what gets stored and returned,
so attributes that no Struct names still come back.
"""

import functools
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar

import msgspec
from msgspec import UNSET, Meta, UnsetType
from typing_extensions import TypeForm

from nfsim.datatypes.times import DateTime, parse_time
from nfsim.datatypes.uses import Uses

T = TypeVar("T")

Opt: TypeAlias = T | UnsetType
"""The type of an optional attribute: `name: Opt[str] = msgspec.UNSET`."""
NonEmpty = Annotated[list[T], Meta(min_length=1)]
NonEmptyMap = Annotated[dict[str, T], Meta(min_length=1)]
Object = dict[str, Any]
"""A JSON object that nfsim passes through unread, or a whole plain document."""

FILLER = "x-lenient-default"
TOLERATED = "x-lenient-keeps"


def pattern(regex: str) -> Meta:
    """The whole string matches `regex`, by the same rules in Python and in JSON Schema."""
    # Python's `$` passes a final newline, and its `\d` passes digits of any script.
    return Meta(pattern="^(?:" + regex.replace(r"\d", "[0-9]") + r")$(?!\n)")


def tolerant(regex: str, rule: str, also: str) -> Meta:
    """Like `pattern`, but lenient mode keeps text that matches `also`, and reports it as `rule`.

    `view` takes both kinds of text, since a stored document may hold either.
    """
    either = pattern(f"{regex}|{also}").pattern
    schema = {"pattern": pattern(regex).pattern, TOLERATED: {"rule": rule, "pattern": either}}
    return Meta(pattern=either, extra_json_schema=schema)


def unneeded(filler: Any) -> Meta:
    """Mark a mandatory attribute that nfsim can do without: lenient mode fills in `filler`.

    For a time, the filler "now" means the clock's time.
    """
    return Meta(extra_json_schema={FILLER: filler})


class Choice(msgspec.Struct, frozen=True):
    """How many of some attributes must be present."""

    names: tuple[str, ...]
    required: bool
    exclusive: bool

    def __str__(self) -> str:
        count = "at least" if not self.exclusive else "exactly" if self.required else "at most"
        return f"must have {count} one of {', '.join(self.names)}"

    def allows(self, present: int) -> bool:
        return (present >= 1 or not self.required) and (present <= 1 or not self.exclusive)


def exactly_one(*names: str) -> Choice:
    return Choice(names, required=True, exclusive=True)


def at_least_one(*names: str) -> Choice:
    return Choice(names, required=True, exclusive=False)


def at_most_one(*names: str) -> Choice:
    return Choice(names, required=False, exclusive=True)


class Message(msgspec.Struct):
    """A JSON object of a 3GPP API. `choices` declares its oneOf and anyOf rules, by wire name."""

    choices: ClassVar[tuple[Choice, ...]] = ()
    attribute_uses: ClassVar[Uses] = {}
    """What becomes of its attributes in a request, if not all fields and no others are honoured.

    Those of its base classes hold too. A route's `uses` take precedence.
    """

    def __post_init__(self) -> None:
        for choice in self.choices:
            fields = _field_names(type(self))
            if not choice.allows(sum(getattr(self, fields[n]) is not UNSET for n in choice.names)):
                raise ValueError(str(choice))


@functools.cache
def _field_names(struct: type[Message]) -> dict[str, str]:
    return dict(zip(struct.__struct_encode_fields__, struct.__struct_fields__, strict=True))


def view(document: Any, kind: TypeForm[T]) -> T:
    """The typed view of a document that is known to be valid, such as a stored one."""
    typed: T = msgspec.convert(document, kind, dec_hook=_decode_custom)
    return typed


def _decode_custom(kind: type, value: Any) -> Any:
    if kind is not DateTime:
        raise NotImplementedError(kind)
    return DateTime(parse_time(value if isinstance(value, str) else ""))
