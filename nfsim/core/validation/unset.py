"""What generated clients send for an attribute that was not set, and when it may be dropped.

An empty list may also be a filter that its sender has emptied. Dropping that would select
everything, so it is never done in a removal, nor to the only attribute that names a UE.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from nfsim.core.validation.uses import CollectionShape, Finding, ObjectShape, Path, Shape
from nfsim.datatypes.base import Object

_UE_NAME = re.compile(
    r"(include)?(supi|gpsi|imsi|msisdn|pei|ue|ueid|ueidentity|ueipaddr(ess)?"
    r"|(int|ext)?(er|ernal)?group(id)?|t(ar)?ge?tue(id|info|information)?)(s|list)?"
)
_UE_FILTER = re.compile(r"tgtUe|eventFilter|.*DataSub|query .*")
_INFO_BLOCK = re.compile(r"(?!custom).*Info(List)?")
# Two oneOfs of whole types, whose blank branches are mostly valid text: the NRF's condition, and
# the UDSF's SearchExpression, here with the further attributes of each branch.
_CONDITION = "subscrCond"
_SEARCH_BRANCHES = {"cond": ("units", "schemaId"), "op": ("tag", "value"), "recordIdList": ()}
_SEARCH_PARAMETERS = ("query filter", "query tag-count-filter")


class Unset(msgspec.Struct, frozen=True):
    """An optional attribute that has a blank value."""

    holder: Object
    path: Path
    is_branch: bool = False
    """Whether it is a branch of a oneOf, beside another that is filled in."""
    is_list: bool = False

    @property
    def name(self) -> str:
        return str(self.path[-1])

    @property
    def rule(self) -> str:
        value = self.holder[self.name]
        if value is None:
            return "null-for-absent"
        if self.is_branch:
            return "blank-branch"
        return "empty-collection" if value in ([], {}) else "blank-for-absent"

    def may_be_dropped(self, document: Any, at: str, removal: bool) -> bool:
        """`at` locates the document. `removal` says that the request removes what it selects."""
        if self.is_branch or self.name.startswith("exclude"):
            return True
        is_null = self.holder[self.name] is None
        selects = not is_null and _is_ue_filter(at, self.path) and not _is_record(document)
        if is_ue_name(self.name) and (removal or selects):
            return any(_chooses_ues(name, value) for name, value in self.holder.items())
        return not removal or (is_null and not self.is_list)


def is_blank(value: Any) -> bool:
    """Null, empty, or an object that holds nothing else but zero and false, as Go's do."""
    if isinstance(value, dict):
        return all(member == 0 or is_blank(member) for member in value.values())
    return value is None or value in ("", [])


def is_ue_name(name: str) -> bool:
    """Whether an attribute, in any spelling, names particular UEs or groups."""
    return bool(_UE_NAME.fullmatch(name.replace("-", "").replace("_", "").lower()))


def _chooses_ues(name: str, value: Any) -> bool:
    return value is True if name.lower().startswith("anyue") else _names_ue(name, value)


def _names_ue(name: str, value: Any) -> bool:
    return is_ue_name(name) and not is_blank(value)


def _holds_ue(name: str, value: Any) -> bool:
    members = value.items() if isinstance(value, dict) else ()
    return _names_ue(name, value) or any(_names_ue(*member) for member in members)


def _is_ue_filter(at: str, path: Path) -> bool:
    """Whether the attribute at `path` is in an object that selects UEs, and not in a report."""
    steps = [*at.split("/"), *path[:-1]]
    return bool(_UE_FILTER.fullmatch(str(steps[-1])))


def _is_record(document: Any) -> bool:
    """The subscription in an ADRF's record only describes the reports beside it."""
    return isinstance(document, dict) and not all(
        is_blank(document.get(name)) for name in ("dataNotif", "anaNotifications")
    )


def hides_the_ue(finding: Finding, holder: Object, at: str) -> bool:
    """Whether an unknown attribute is all that says which UEs a filter is about."""
    name, known = str(finding.path[-1]), finding.holder.attributes
    holds_a_filter = "tgtUe" in known or "eventFilter" in known
    if not _holds_ue(name, holder[name]) or not (holds_a_filter or any(map(is_ue_name, known))):
        return False
    if any(_holds_ue(each, value) for each, value in holder.items() if each in known):
        return False
    path = finding.path
    if at == "query" and path[1:]:
        at, path = f"query {path[0]}", path[1:]
    return holds_a_filter or _is_ue_filter(at, path)


def blank_branches(holder: Object, path: Path, names: list[str]) -> list[Unset]:
    """The branches to drop so that one is left. Zero is blank only beside something that is not."""
    present = [name for name in names if name in holder]
    filled = [name for name in present if not is_blank(holder[name])]
    filled = [name for name in filled if holder[name] != 0] or filled
    blank = [name for name in present if name not in filled] if filled else []
    return [Unset(holder, (*path, name), is_branch=True) for name in blank]


def in_known_places(value: Any, at: str, path: Path = ()) -> Iterator[Unset]:
    """What is blank in a subscrCond, a SearchExpression or an NF profile's info blocks."""
    if isinstance(value, dict):
        if path[-1:] == (_CONDITION,):
            yield from blank_branches(value, path, list(value))
        elif at in _SEARCH_PARAMETERS:
            yield from _in_search(value, path)
        elif "nfInstanceId" in value and "nfStatus" in value:
            for name in filter(_INFO_BLOCK.fullmatch, value):
                yield from _in_info_block(value[name], (*path, name))
    for key, member in _members(value):
        if isinstance(member, dict | list):
            yield from in_known_places(member, at, (*path, key))


def _in_search(expression: Object, path: Path) -> Iterator[Unset]:
    filled = [name for name in _SEARCH_BRANCHES if not is_blank(expression.get(name))]
    for branch, further in _SEARCH_BRANCHES.items():
        if filled and branch not in filled:
            blank = (n for n in (branch, *further) if n in expression and is_blank(expression[n]))
            yield from (Unset(expression, (*path, name), is_branch=True) for name in blank)


def _in_info_block(value: Any, path: Path) -> Iterator[Unset]:
    """No type checks these blocks, and no list or map in them may be empty (TS 29.510 6.1.6.2)."""
    for key, member in _members(value):
        is_empty = member in (None, []) or (member == {} and str(key).endswith("List"))
        if isinstance(value, dict) and (is_empty or (key, member) == ("sd", "")):
            yield Unset(value, (*path, key), is_list=True)
        else:
            yield from _in_info_block(member, (*path, key))


def _members(value: Any) -> Iterable[tuple[str | int, Any]]:
    if isinstance(value, dict):
        return value.items()
    return enumerate(value) if isinstance(value, list) else ()


def without_a_type(value: Any, shape: Shape | None, path: Path = ()) -> Iterator[Unset]:
    """The blank attributes that 3GPP defines but that no field checks, such as those not served."""
    if isinstance(shape, CollectionShape):
        for key, item in _members(value):
            yield from without_a_type(item, shape.item, (*path, key))
    elif isinstance(shape, ObjectShape) and isinstance(value, dict):
        for name, member in value.items():
            if (attribute := shape.attributes.get(name)) is None:
                continue
            # Empty text and an empty object may be valid, and are kept where they do no harm.
            use = attribute.use
            objected = use.state in ("refused", "no effect") and use.reported
            empty = member in (None, []) or (objected and member in ("", {}))
            if empty and not attribute.is_field and member != use.default:
                yield Unset(value, (*path, name), is_list=True)
            else:
                yield from without_a_type(member, attribute.inner, (*path, name))
