"""The stubs in the configuration."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import inspect

from nfsim.core.base.errors import NfsimError
from nfsim.core.base.yamltext import Unquoted, coerce
from nfsim.core.http.messages import Problem
from nfsim.rig.mocks.declared import map_scalars
from nfsim.rig.mocks.layout import answer_schema, request_schema
from nfsim.rig.mocks.rules import StubRule
from nfsim.rig.mocks.stubs import Prepared, find_operation
from nfsim.rig.mocks.values import checked
from nfsim.rig.openapi.description import Description
from nfsim.rig.openapi.schemas import Schemas


def prepared_stubs(description: Description, stubs: Sequence[Any]) -> list[Prepared]:
    prepared = []
    for index, raw in enumerate(stubs):
        key = f"mocks.{description.name}.stubs[{index}]"
        try:
            plain = coerce(_with_types(description, raw), inspect.type_info(StubRule), key)
            prepared.append(Prepared(description, checked(plain, StubRule)))
        except Problem as problem:
            raise NfsimError(f"setting {key}: {problem.detail}") from None
    return prepared


def _with_types(description: Description, stub: Any) -> Any:
    """Keep unquoted values as text where the API has text, so that `mcc: 208` is "208"."""
    if not (isinstance(stub, Mapping) and isinstance(stub.get("operation"), str)):
        return stub
    operation, schemas, typed = (
        find_operation(description, stub["operation"]),
        description.schemas,
        dict(stub),
    )
    for where in ("path", "query"):
        declared = {p.name: p.schema for p in operation.parameters if p.location == where}
        if where in stub:
            typed[where] = _typed(stub[where], [{"properties": declared}], schemas)
    if "json" in stub:
        typed["json"] = _typed(stub["json"], [request_schema(operation)], schemas)
    if isinstance(reply := stub.get("reply"), Mapping) and "json" in reply:
        status = str(reply.get("status", ""))
        statuses = [int(status)] if status.isdecimal() and len(status) == 3 else operation.successes
        answers = [answer_schema(operation, each) for each in statuses]
        typed["reply"] = {**reply, "json": _typed(reply["json"], answers, schemas)}
    return typed


def _typed(value: Any, declared: list[Any], schemas: Schemas) -> Any:
    return map_scalars(value, declared, schemas, _typed_scalar)


def _typed_scalar(value: Any, kinds: set[str], _: object) -> Any:
    if isinstance(value, Unquoted) and kinds == {"string"} and value not in ("", "~", "null"):
        return str(value)
    if isinstance(value, Unquoted) and kinds == {"boolean"}:
        return coerce(value, inspect.BoolType(), "")
    return value
