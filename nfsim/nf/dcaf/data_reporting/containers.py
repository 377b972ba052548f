"""Assigns the content of an application-specific record to an event (TS 26.532 A.6)."""

from collections.abc import Iterator, Mapping
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.datatypes.dcaf_reporting import ApplicationSpecificRecord
from nfsim.nf.dcaf import errors
from nfsim.plugin import Problem, Validator, dump_json

_QOE, _CONSUMPTION = "MS_QOE_METRICS", "MS_CONSUMPTION"
_EVENT_OF_MEMBER = {"msQoeMetrics": _QOE, "msConsumps": _CONSUMPTION}

# Only its `parse` is used, which depends on nothing but the depth.
_PARSER = Validator(lenient=False, max_depth=32, now=lambda: 0)

Contexts = Mapping[str, list[str]]
"""The ids of the configurations that apply to a session, by event."""


def values_by_event(
    record: ApplicationSpecificRecord, contexts: Contexts, validator: Validator, at: str
) -> Iterator[tuple[str, Object]]:
    """Yield the values of each item. Refuses a record that no provisioned event can take."""
    container = record.recordContainer
    if isinstance(container, dict) and not _EVENT_OF_MEMBER.keys().isdisjoint(container):
        found = _by_member(container, contexts, validator, f"{at}/recordContainer")
    else:
        found = {_event_of(record, contexts, f"{at}/recordType"): container}
    for event, items in found.items():
        for item in items if isinstance(items, list) else [items]:
            yield event, _values(item)


def _by_member(container: Object, contexts: Contexts, validator: Validator, at: str) -> Object:
    events = {name: _EVENT_OF_MEMBER.get(name, "") for name in container}
    found = {event: container[name] for name, event in events.items() if event in contexts}
    if not found:
        raise errors.forbidden(at, _not_provisioned(next(filter(None, events.values()))))
    for name, event in events.items():
        if event not in found:
            pointer = f"{at}/{name.replace('~', '~0').replace('/', '~1')}"
            reason = "is not kept beside msQoeMetrics or msConsumps"
            validator.ignore(pointer, _not_provisioned(event) if event else reason)
    return found


def _event_of(record: ApplicationSpecificRecord, contexts: Contexts, at: str) -> str:
    """The event that recordType names, else the only one that the record was collected for."""
    name = record.recordType.lower()
    if "consump" in name or "qoe" in name or "metric" in name:
        event = _CONSUMPTION if "consump" in name else _QOE
        if event not in contexts:
            raise errors.forbidden(at, _not_provisioned(event))
        return event
    events = [event for event in (_QOE, _CONSUMPTION) if event in contexts]
    if collected_for := record.contextIds:
        events = [event for event in events if not set(contexts[event]).isdisjoint(collected_for)]
    if len(events) != 1:
        # Each event has its own profiles, so a guess could expose the data to the wrong consumers.
        reason = f"must contain qoe, metric or consump, to tell {_QOE} from {_CONSUMPTION}"
        raise Problem.incorrect(at, reason)
    return events[0]


def _not_provisioned(event: str) -> str:
    return f"is data for {event}, which is not provisioned for this client"


def _values(item: Any) -> Object:
    text = item if isinstance(item, str) else dump_json(item).decode()
    members = _json_object(text)
    return {"text": text, "members": members} if members else {"text": text}


def _json_object(text: str) -> Object:
    """The JSON object that `text` holds. Empty if it holds anything else."""
    if not text.lstrip().startswith("{"):
        return {}
    try:
        members: Object = _PARSER.parse(text.encode())
    except Problem:
        return {}
    return members
