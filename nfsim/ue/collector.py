"""What a session's configuration says to log, and when to report it. No I/O happens here."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from nfsim.core.timers.clock import next_tick
from nfsim.datatypes.base import Object
from nfsim.datatypes.dcaf_reporting import RECORDS, bits_per_second
from nfsim.datatypes.location import area_of, centre, covers, union
from nfsim.datatypes.times import SECOND, parse_time

_BIT_RATE = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})? [KMGT]?bps")


@dataclass
class Domain:
    """One data domain's rules and buffer."""

    sampling: list[Object] = field(default_factory=list)
    conditions: list[Object] = field(default_factory=list)
    rules: list[Object] = field(default_factory=list)
    logged: list[Object] = field(default_factory=list)
    """Records that wait for a reporting condition."""
    outgoing: list[Object] = field(default_factory=list)
    """Records that are to be sent now."""
    next_due: dict[int, int] = field(default_factory=dict)
    """For each interval, when it next falls due."""
    last_sampled: dict[int, int] = field(default_factory=dict)
    """For each length of sampling period, the number of the last period with a sample."""
    beyond: list[Object] = field(default_factory=list)
    """The threshold conditions whose parameter was last beyond the threshold."""

    @property
    def enabled(self) -> bool:
        return bool(self.sampling and self.conditions and self.rules)

    @property
    def probability(self) -> float:
        return float(max((rule.get("reportingProbability", 100) for rule in self.rules), default=0))

    @property
    def context_ids(self) -> list[str]:
        rules = (*self.sampling, *self.conditions, *self.rules)
        return list(dict.fromkeys(name for rule in rules for name in rule.get("contextIds", ())))

    def of_type(self, kind: str) -> list[Object]:
        return [condition for condition in self.conditions if condition["type"] == kind]


class Collector:
    def __init__(self, generator: random.Random) -> None:
        # Domains are sent in this order, since a DCAF may locate records by earlier locations.
        self.domains = {name: Domain() for name in RECORDS}
        self._random = generator
        self._place: Object = {}
        self._last: dict[str, object] = {}  # by event trigger

    def __len__(self) -> int:
        return sum(len(domain.logged) + len(domain.outgoing) for domain in self.domains.values())

    def configure(self, session: Object, now: int) -> None:
        """Absent rules mean the default, and empty ones switch a domain off (table 7.3.2.1-1)."""
        for name, domain in self.domains.items():
            domain.sampling = session.get("samplingRules", {}).get(name, [{}])
            domain.conditions = session.get("reportingConditions", {}).get(name, [])
            domain.rules = session.get("reportingRules", {}).get(name, [{}])
            periods = (c.get("period", 0) * SECOND for c in domain.of_type("INTERVAL"))
            domain.next_due = {p: domain.next_due.get(p, now + p) for p in periods if p > 0}
            if not domain.enabled:
                domain.logged, domain.outgoing, domain.next_due = [], [], {}

    def log(self, name: str, record: Object, *, room: bool) -> bool:
        """Log a record if the rules sample it, and return whether it was logged.

        A record that is not logged may still trigger an event. One for which there is no `room`
        may still cross a threshold, since otherwise a full buffer would never be reported.
        """
        domain = self.domains[name]
        place = _place_of(name, record)
        if name == "LOCATION":
            self._place = place
        sampled = domain.enabled and _is_sampled(domain, record, place or self._place)
        if sampled and room:
            ids = domain.context_ids
            domain.logged.append({"contextIds": ids, **record} if ids else record)
        met = [domain] if sampled and _crosses_threshold(domain, record) else []
        if trigger := self._trigger(name, record):
            met += (
                other
                for other in self.domains.values()
                if any(c.get("eventTrigger") == trigger for c in other.of_type("EVENT"))
            )
        for triggered in met:
            self._release(triggered)
        return sampled and room

    def _trigger(self, name: str, record: Object) -> str | None:
        if name not in ("LOCATION", "PLANNED_TRIPS"):
            return None
        trigger = "LOCATION" if name == "LOCATION" else "DESTINATION"
        point = centre(record[trigger.lower()]["locationEstimate"])
        known, self._last[trigger] = self._last.get(trigger), point
        return None if known == point else trigger

    def tick(self, now: int) -> None:
        for domain in self.domains.values():
            passed = {period: due for period, due in domain.next_due.items() if due <= now}
            domain.next_due |= {
                period: next_tick(due, period, now) for period, due in passed.items()
            }
            if passed:
                self._release(domain)

    def _release(self, domain: Domain) -> None:
        """Queue the logged records with the reporting probability, and else drop them."""
        if domain.logged and self._random.random() * 100 < domain.probability:
            domain.outgoing += domain.logged
        domain.logged = []

    def release_all(self) -> None:
        for domain in self.domains.values():
            domain.outgoing += domain.logged if domain.probability else []
            domain.logged = []


def unfollowed(configuration: Object) -> Iterator[str]:
    """Describe what a session's maps ask for and the client does not do."""
    for name, conditions in configuration["reportingConditions"].items():
        for condition in conditions:
            kind, trigger = condition["type"], condition.get("eventTrigger")
            if kind not in ("INTERVAL", "THRESHOLD", "EVENT"):
                yield f"{name} has a condition of the unknown type {kind!r}, which is never met"
            elif kind == "EVENT" and trigger not in ("LOCATION", "DESTINATION"):
                yield f"{name} has the unknown eventTrigger {trigger!r}, which never occurs"
    for name, rules in configuration["reportingRules"].items():
        for attribute in ("reportingFormat", "dataPackagingStrategy"):
            if any(attribute in rule for rule in rules):
                yield f"{name} has a {attribute}, but is reported as plain JSON"


def _place_of(name: str, record: Object) -> Object:
    if name == "LOCATION":
        return area_of(record["location"])
    if name == "COMMUNICATION" and "location" in record:
        return union(record["location"])
    return record.get("location", {}) if name == "PERFORMANCE" else {}


def _is_sampled(domain: Domain, record: Object, place: Object) -> bool:
    """Tell whether any rule samples a record: it is the first in its period, and in its area."""
    time, last_sampled = parse_time(record["timestamp"]), {}
    for rule in domain.sampling:
        areas = rule.get("locationFilter", [])
        areas = areas if isinstance(areas, list) else [areas]
        if not areas or any(covers(area, place) for area in areas):
            period = max(round(rule.get("samplingPeriod", 0) * SECOND), 0)
            if not period or domain.last_sampled.get(period) != time // period:
                last_sampled[period] = time // period if period else 0
    domain.last_sampled |= last_sampled
    return bool(last_sampled)


def _crosses_threshold(domain: Domain, record: Object) -> bool:
    """Whether a parameter has passed its threshold. A first value beyond it counts."""
    crossed = False
    for condition in domain.of_type("THRESHOLD"):
        if "threshold" not in condition:
            continue
        threshold = Decimal(str(condition["threshold"]))
        for value in _values(record, "." + condition.get("parameter", "")):
            is_beyond = value < threshold if condition.get("reportWhenBelow") else value > threshold
            crossed |= is_beyond and condition not in domain.beyond
            domain.beyond = [c for c in domain.beyond if c != condition] + [condition] * is_beyond
    return crossed


def _values(node: Any, ending: str, path: str = "") -> Iterator[Decimal]:
    """The numbers and bit rates whose dotted path in the record has this ending."""
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _values(child, ending, f"{path}.{name}")
    elif isinstance(node, list):
        for child in node:
            yield from _values(child, ending, path)
    elif path.endswith(ending):
        if type(node) in (int, float):
            yield Decimal(str(node))
        elif isinstance(node, str) and _BIT_RATE.fullmatch(node):
            yield bits_per_second(node)
