"""The NFs' own settings that follow from the demo network."""

from nfsim.datatypes.base import Object
from nfsim.demo.network import gpsi_of
from nfsim.demo.settings import DemoSettings

EVENTS = ("UE_MOBILITY", "UE_COMM", "SVC_EXPERIENCE")

_CONFIGURATION = {
    "dataCollectionClientType": "DIRECT",
    "dataReportingConditions": [{"type": "INTERVAL", "period": 10}],  # shorter than any flow
    "dataAccessProfiles": [
        {"dataAccessProfileId": "everything", "targetEventConsumerTypes": [], "parameters": []}
    ],
}


def added_to(written: Object, settings: DemoSettings) -> Object:
    """Copy a configuration, and append the network's cells, UEs and applications to its lists.

    A section or list of the wrong type is left as it is, so that loading it reports the mistake.
    """
    result = dict(written)
    for (name, key), entries in _entries(settings).items():
        section = result.get(name) or {}
        if isinstance(section, dict) and isinstance(own := section.get(key) or [], list):
            result[name] = section | {key: own + entries}
    return result


def _entries(settings: DemoSettings) -> dict[tuple[str, str], list[Object]]:
    """What to add to each list, by its section and key."""
    return {
        ("nwdaf", "cells"): [{"cell_id": cell.id, "tac": cell.tac} for cell in settings.cells],
        ("nwdaf", "subscribers"): [
            {"supi": supi, "gpsi": gpsi_of(supi), "groups": [ues.group] if ues.group else []}
            for ues in settings.ues
            for supi in ues.supis
        ],
        ("dcaf", "seed"): [
            {
                "aspId": "generated",
                "externalApplicationId": application.id,
                "eventId": event,
                "configurations": [_CONFIGURATION],
            }
            for application in settings.applications
            for event in EVENTS
        ],
    }
