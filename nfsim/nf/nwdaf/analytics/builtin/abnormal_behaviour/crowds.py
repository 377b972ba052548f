"""Finding a flood that is spread over many UEs, of which none need have too many flows."""

from collections import Counter
from collections.abc import Mapping

from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Activity
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import FLOOD
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.detection import (
    Detection,
    Explanation,
    excess_level,
    worst,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.judge import Judge, Judges
from nfsim.plugin import checkpoint


def spread_floods(judges: Judges, activities: Mapping[str, Activity]) -> dict[str, Detection]:
    """By SUPI, the part in floods of each UE that has more flows to their address than usual.

    An address is flooded if its flows are more than the sum of its UEs' own limits.
    """
    flows = _crowded(judges, activities)
    usual, limits = dict.fromkeys(flows, 0.0), dict.fromkeys(flows, 0.0)
    beyond: dict[str, list[str]] = {address: [] for address in flows}
    for supi, activity in activities.items() if flows else ():
        checkpoint()
        if counts := Counter(flow.address for flow in activity.flows if flow.address in flows):
            judge = Judge(judges, supi)
            detector, arrays = judge.fitted(FLOOD)[0], judge.arrays(FLOOD, activity)
            for address, count in counts.items():
                assert address
                usual[address] += detector.usual(arrays, address)
                limits[address] += (limit := detector.limit(arrays, address, count))
                beyond[address] += [supi] * (count > limit)
    found: dict[str, Detection] = {}
    for address, count in flows.items():
        if count > limits[address] and len(beyond[address]) >= judges.detectors.settings.flood_ues:
            measure = "flows of all UEs to one address"
            explanation = Explanation("population", measure, count, usual[address], limits[address])
            detection = Detection(excess_level(count, limits[address]), [address], explanation)
            for supi in beyond[address]:
                found[supi] = worst(found.get(supi, Detection()), detection)
    return found


def _crowded(judges: Judges, activities: Mapping[str, Activity]) -> dict[str, int]:
    """The number of flows to each address that many UEs have sent many flows to."""
    settings, flows, ues = judges.detectors.settings, Counter[str](), Counter[str]()
    for activity in activities.values():
        checkpoint()
        addresses = [flow.address for flow in activity.flows if flow.address]
        flows.update(addresses)
        ues.update(set(addresses))
    few = settings.flood_ues * settings.flood_flows
    return {a: count for a, count in flows.items() if count > few and ues[a] >= settings.flood_ues}
