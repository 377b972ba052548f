"""What becomes of the attributes of a question in each service that takes one."""

from collections.abc import Iterator, Mapping
from typing import Any

from nfsim.datatypes.common import GlobalRanNodeId
from nfsim.datatypes.nwdaf import NetworkPerfRequirement
from nfsim.datatypes.uses import Use, Uses

QUESTION_USES: dict[type, Uses] = {
    GlobalRanNodeId: {
        "n3IwfId wagfId tngfId": Use.no_effect("adds nothing to an area: only cells are observed"),
    },
    NetworkPerfRequirement: {"orderCriterion": Use.honoured(unless="its feature was not agreed")},
}


class ServiceUses(Mapping[Any, Uses]):
    """The `uses` of a route: a table, and what each type declares in one of its class attributes.

    So a route need not import the types of the analytics that nobody has asked for.
    """

    def __init__(self, declared_in: str, table: Mapping[Any, Uses]) -> None:
        self._declared_in = declared_in
        self._table = table

    def __getitem__(self, key: Any) -> Uses:
        declared = vars(key).get(self._declared_in) if isinstance(key, type) else None
        return {**declared, **self._table.get(key, {})} if declared else self._table[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)
