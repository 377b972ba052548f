"""The network's data as observation rows for the NWDAF, by kind.

Only the history has rows for locations, flows and opinion scores. Live, the UEs report those.
"""

from collections.abc import Iterable, Iterator

from nfsim.datatypes.base import Object
from nfsim.demo import positions, sessions, user_plane
from nfsim.demo.network import Activity, Network, timestamp

Rows = dict[str, list[Object]]

_SESSION = {"pduSessType": "IPV4", "sscMode": "SSC_MODE_1", "accessType": "3GPP_ACCESS"}


def of_network(network: Network, activities: list[Activity], start: int, stop: int) -> Rows:
    """Build the rows that no UE reports. NF load is first, since it shows what is stored."""
    return {
        "nf-load": list(network.nf_load(start, stop)),
        "slice-load": list(network.slice_load(start, stop)),
        "cell": list(network.cell_figures(start, stop)),
        "ue-event": list(_events(activities)),
        "ue-position": list(positions.measurements(activities, stop)),
        **user_plane.rows_of(network, activities, stop),
    }


def of_history(network: Network, start: int, stop: int, flood_from: int) -> Rows:
    activities = list(network.activities(start, stop))
    return of_network(network, activities, start, stop) | {
        "ue-location": list(_locations(network, activities)),
        "service-experience": [
            _of_application(activity) | {"mos": activity.mos} | _SESSION for activity in activities
        ],
        "ue-traffic": [
            *map(_flow, activities),
            *network.flood(max(start, flood_from), stop),
            *sessions.flows(network, start, stop),
        ],
    }


def _of_ue(activity: Activity) -> Object:
    return {"time": timestamp(activity.start), "supi": activity.ue.supi}


def _of_application(activity: Activity) -> Object:
    return _of_ue(activity) | {"appId": activity.ue.application.id}


def _events(activities: Iterable[Activity]) -> Iterator[Object]:
    for activity in activities:
        outcome = "OK" if activity.succeeded else "FAIL"
        for procedure in ("HANDOVER", "SESSION") if activity.moved else ("SESSION",):
            yield _of_ue(activity) | {"event": f"{procedure}_{outcome}"}


def _locations(network: Network, activities: Iterable[Activity]) -> Iterator[Object]:
    """Yield each UE's first location, and then one for each move."""
    located = set()
    for activity in activities:
        if activity.moved or activity.ue.supi not in located:
            located.add(activity.ue.supi)
            yield _of_ue(activity) | network.place(activity.cell) | {"groupId": activity.ue.group}


def _flow(activity: Activity) -> Object:
    return _of_application(activity) | {
        "duration": activity.end - activity.start,
        "ulVol": activity.uplink,
        "dlVol": activity.downlink,
        "remoteAddr": activity.ue.application.server,
    }
