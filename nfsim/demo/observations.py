"""The network as rows for the NWDAF, by kind.

Locations, flows and opinion scores come this way only for the history. Live, the UEs report them.
"""

from collections.abc import Iterable, Iterator

from nfsim.datatypes.base import Object
from nfsim.demo.network import Network, Turn, stamp

Rows = dict[str, list[Object]]


def of_network(network: Network, turns: list[Turn], start: int, stop: int) -> Rows:
    """What no UE reports. NF load comes first: the director knows by it what is stored."""
    return {
        "nf-load": list(network.nf_load(start, stop)),
        "slice-load": list(network.slice_load(start, stop)),
        "cell": list(network.cell_figures(start, stop)),
        "ue-event": list(_events(turns)),
    }


def of_past(network: Network, start: int, stop: int, flood_from: int) -> Rows:
    turns = list(network.turns(start, stop))
    return of_network(network, turns, start, stop) | {
        "ue-location": list(_locations(network, turns)),
        "service-experience": [_of_application(turn) | {"mos": turn.mos} for turn in turns],
        "ue-traffic": [*map(_flow, turns), *network.flood(max(start, flood_from), stop)],
    }


def _of_ue(turn: Turn) -> Object:
    return {"time": stamp(turn.start), "supi": turn.ue.supi}


def _of_application(turn: Turn) -> Object:
    return _of_ue(turn) | {"appId": turn.ue.application.id}


def _events(turns: Iterable[Turn]) -> Iterator[Object]:
    for turn in turns:
        outcome = "OK" if turn.succeeded else "FAIL"
        for procedure in ("HANDOVER", "SESSION") if turn.moved else ("SESSION",):
            yield _of_ue(turn) | {"event": f"{procedure}_{outcome}"}


def _locations(network: Network, turns: Iterable[Turn]) -> Iterator[Object]:
    """Each UE's first, and its moves."""
    located = set()
    for turn in turns:
        if turn.moved or turn.ue.supi not in located:
            located.add(turn.ue.supi)
            yield _of_ue(turn) | network.place(turn.cell) | {"groupId": turn.ue.group}


def _flow(turn: Turn) -> Object:
    return _of_application(turn) | {
        "duration": turn.end - turn.start,
        "ulVol": turn.uplink,
        "dlVol": turn.downlink,
        "remoteAddr": turn.ue.application.server,
    }
