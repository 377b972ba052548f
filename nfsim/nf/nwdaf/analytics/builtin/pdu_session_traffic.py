"""PDU session traffic (TS 23.288 6.20): how much of it matches traffic descriptors, or does not."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import re2

from nfsim.analytics import Analytic, Conditions, Dataset, Slice
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_traffic import PduSesTrafficReq
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import document, grouped, plain
from nfsim.nf.nwdaf.analytics.volumes import bounded, check_count
from nfsim.nf.nwdaf.ip_filters import rule_for, server_filter
from nfsim.plugin import Row, checkpoint

# A row is (time, supi, cell, *_COLUMNS). It ends with a _Flow.
_COLUMNS = (
    "ulVol, dlVol, ulPackets, dlPackets, dnn, sst, sd,"
    " appId, domainName, protocol, remoteAddr, remotePort"
)
_SUMS = {"Vol": (3, 4), "NumOfPkt": (5, 6)}  # the positions of uplink and downlink
_SUBSETS = {"TRAFFIC_MATCH_TD": "tdMatchTrafs", "TRAFFIC_UNMATCH_TD": "tdUnmatchTrafs"}
_FQDN = re.compile(r"[A-Za-z0-9_.-]+")
_MAX_PATTERN = 1_000  # characters of a domain descriptor, which is compiled for each answer


class _Flow(NamedTuple):
    app_id: str | None
    domain: str | None
    protocol: int | None
    address: str | None
    port: int | None


def check(conditions: Conditions) -> None:
    filters = conditions.question.filters
    taken = ("networkArea", "snssais", "dnns", "pduSesTrafReqs")
    conditions.ignore_all_but("tgtUe", "sampRatio", "maxSupiNbr", *taken)
    conditions.require_target("supis", "intGroupIds", "anyUe")
    if not filters.pduSesTrafReqs:
        raise conditions.missing("pduSesTrafReqs")
    if not (filters.dnns or filters.snssais):
        raise conditions.missing("dnns", "is required for this event, unless there are snssais")
    count = sum(len(each.flowDescs or each.domainDescs or [0]) for each in filters.pduSesTrafReqs)
    check_count(conditions, "pduSesTrafReqs", count, "descriptors in all")
    for index, asked in enumerate(filters.pduSesTrafReqs):
        for name, read in (("flowDescs", server_filter), ("domainDescs", _domain_pattern)):
            for place, text in enumerate(getattr(asked, name) or ()):
                try:
                    read(text)
                except ValueError as error:
                    at = f"pduSesTrafReqs/{index}/{name}/{place}"
                    raise conditions.incorrect(at, str(error)) from None


def _domain_pattern(text: str) -> Any:
    """RE2 matches in linear time, whatever the consumer sends."""
    if len(text) > _MAX_PATTERN:
        raise ValueError(f"must not be longer than {_MAX_PATTERN} characters")
    options = re2.Options()
    options.case_sensitive = options.log_errors = False
    options.max_mem = 1 << 18
    try:
        return re2.compile(re2.escape(text.rstrip(".")) if _FQDN.fullmatch(text) else text, options)
    except re2.error:
        raise ValueError("must be an FQDN, or a short regular expression in RE2's syntax") from None


def _matcher(asked: PduSesTrafficReq) -> Callable[[_Flow], bool]:
    if asked.flowDescs:
        filters = [server_filter(rule) for rule in asked.flowDescs]
        return lambda flow: any(f.matches(flow.protocol, flow.address, flow.port) for f in filters)
    if asked.domainDescs:
        patterns = [_domain_pattern(text) for text in asked.domainDescs]
        return lambda flow: (
            flow.domain is not None
            and any(pattern.fullmatch(flow.domain.rstrip(".")) for pattern in patterns)
        )
    return lambda flow: flow.app_id == asked.appId


def compute(dataset: Dataset) -> list[Object]:
    def session(row: Row) -> tuple[str | None, Slice | None] | None:
        dnn, sst, sd = row[7:10]
        if not (dataset.dnns.admit(dnn) and dataset.slices.admit(sst, sd)):
            return None
        named = dataset.dnns.find(dnn) if dataset.filters.dnns else None
        return named, dataset.slices.asked(sst, sd)

    sessions = grouped(dataset.ue_rows("ue-traffic", _COLUMNS), session)
    matchers = [_matcher(asked) for asked in dataset.filters.pduSesTrafReqs or ()]
    return [
        document(supis=sorted({row[1] for row in rows}), dnn=dnn, snssai=part and part.snssai())
        | _traffic(dataset, rows, matchers)
        for (dnn, part), rows in sorted(sessions.items(), key=lambda each: -_volume(each[1]))
    ]


def _traffic(dataset: Dataset, rows: list[Row], matchers: list[Callable[[_Flow], bool]]) -> Object:
    asked = plain(dataset.filters.pduSesTrafReqs)
    matching: dict[int, list[Row]] = defaultdict(list)
    others: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for flow, some in grouped(rows, lambda row: _Flow(*row[10:])).items():
        checkpoint()
        indexes = [index for index, matches in enumerate(matchers) if matches(flow)]
        for index in indexes:
            budget.current().spend(len(some) * budget.SAMPLE)
            matching[index] += some
        if not indexes:
            others[_descriptor(flow)] += some
    lists = {
        "TRAFFIC_MATCH_TD": [_sums([asked[n]], some) for n, some in sorted(matching.items())],
        "TRAFFIC_UNMATCH_TD": [
            _sums([{name: text if name == "appId" else [text]}], some)
            for (name, text), some in sorted(others.items())
        ],
    }
    nothing = {"pduSesTrafReqs": asked, "ulVol": 0, "dlVol": 0, "allVol": 0}
    return {
        _SUBSETS[subset]: sorted(found, key=lambda each: -each.get("allVol", 0)) or [nothing]
        for subset, found in lists.items()
        if found or dataset.question.lists(subset)
    }


def _descriptor(flow: _Flow) -> tuple[str, str]:
    """How traffic that matches nothing is described: by the most telling column that it has."""
    if flow.app_id:
        return "appId", flow.app_id
    if flow.domain:
        return "domainDescs", flow.domain.lower().rstrip(".")
    return "flowDescs", rule_for(flow.protocol, flow.address or "any", flow.port)


def _volume(rows: list[Row]) -> int:
    return sum((row[3] or 0) + (row[4] or 0) for row in rows)


def _sums(descriptors: list[Object], rows: list[Row]) -> Object:
    """A TdTraffic, without the figures that no row has."""
    checkpoint()
    budget.current().spend(budget.FIGURE)
    found = {}
    for name, positions in _SUMS.items():
        for direction, position in zip(("ul", "dl"), positions, strict=True):
            if values := [row[position] for row in rows if row[position] is not None]:
                found[direction + name] = sum(values)
                found[f"all{name}"] = found.get(f"all{name}", 0) + sum(values)
    return {"pduSesTrafReqs": descriptors} | {name: bounded(found[name]) for name in sorted(found)}


ANALYTIC = Analytic(
    event="PDU_SESSION_TRAFFIC",
    feature=FEATURES["PduSesTraffic"],
    attribute="pduSesTrafInfos",
    kinds=["ue-traffic"],
    check=check,
    compute=compute,
    subsets={subset: [name] for subset, name in _SUBSETS.items()},
    has_predictions=False,
    reports_changes=lambda question: True,
)
