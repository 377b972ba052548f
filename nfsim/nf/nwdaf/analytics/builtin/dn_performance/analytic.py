"""Which rows a question about DN performance selects, and how they are grouped."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from nfsim.analytics import (
    Analytic,
    Area,
    Cell,
    Comparison,
    Conditions,
    Dataset,
    Ordering,
    Question,
    Slice,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics import consumers, granularity, paths
from nfsim.nf.nwdaf.analytics.addresses import Addresses, check_addresses
from nfsim.nf.nwdaf.analytics.builtin.dn_performance import perf_data
from nfsim.nf.nwdaf.analytics.builtin.dn_performance.perf_data import THRESHOLDS, thresholds_of
from nfsim.nf.nwdaf.analytics.builtin.top_entries import top_entries
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import document, grouped
from nfsim.nf.nwdaf.analytics.performance_places import is_in_area
from nfsim.nf.nwdaf.analytics.slices import Instances
from nfsim.nf.nwdaf.analytics.windows import window_at
from nfsim.nf.nwdaf.observations.kinds.dn_performance import PLACE
from nfsim.plugin import Row

_MAX_THRESHOLDS = 100  # each is compared with each result, and with each UE
_AIML, _ENA = FEATURES["DnPerformanceExt_AIML"], FEATURES["DnPerformanceExt_eNA"]
_SIZES = ("temporalGranSize", *granularity.SPATIAL)
_FILTERS = (
    *("networkArea", "snssais", "nsiIdInfos", "appIds", "dnns", "dnais", "upfInfo"),
    *("appServerAddrs", "dnPerfReqs"),
)
_COLUMNS = (
    f"{perf_data.COLUMNS}, appId, sst, sd, nsiId, dnn, dnai, upfId, appServerAddr,"
    f" {', '.join(PLACE.values())}"
)
_IDENTIFIERS, _PLACE = slice(7, 15), slice(15, None)


class _Service(NamedTuple):
    """What one DnPerfInfo is about. The last two are None unless the question asks for them."""

    app_id: str
    slice: Slice | None
    dnn: str | None


class _Path(NamedTuple):
    """What the DnPerf of a service differ in, as far as the question names these."""

    dnai: str | None
    server: int | None
    """Its place in appServerAddrs."""


def check(conditions: Conditions) -> None:
    question = conditions.question
    count = len(list(thresholds_of(question)))
    if count > _MAX_THRESHOLDS:
        reason = f"must not have more than {_MAX_THRESHOLDS} thresholds"
        raise conditions.incorrect("dnPerfReqs", reason, optional=True)
    future = window_at(question.requirement, conditions.validator.now(), 0).future
    lists_ues = bool(count) and question.agrees(_AIML.name) and not future
    listed = ("maxSupiNbr",) if lists_ues else ()
    conditions.ignore_all_but("tgtUe", "sampRatio", *listed, *_FILTERS, *_SIZES)
    conditions.require_target("supis", "gpsis", "intGroupIds", "anyUe")
    check_addresses(conditions)
    if not lists_ues:
        conditions.ignore_thresholds(*(at for at, _ in paths.find(question.document, THRESHOLDS)))


def compute(dataset: Dataset) -> list[Object]:
    question, figures = dataset.question, perf_data.PerfData(dataset.question)
    results = (
        _result(dataset, figures, service, by_path)
        for service, by_path in sorted(_services(dataset).items(), key=lambda item: str(item[0]))
    )
    found = [result for result in results if result["dnPerf"]]
    if question.subscription and any(thresholds_of(question)):
        return found  # any entry may cross one
    return top_entries(ANALYTIC, question, found, "dnPerf")


def _services(dataset: Dataset) -> dict[_Service, dict[_Path, list[Row]]]:
    filters, sent = dataset.filters, dataset.question.document
    instances, servers = Instances(filters.nsiIdInfos), Addresses(sent.get("appServerAddrs") or ())
    upf, in_area = Addresses.of_upf(sent.get("upfInfo")), cache(partial(is_in_area, dataset))

    @cache
    def subject(identifiers: Row) -> tuple[_Service, _Path] | None:
        app_id, sst, sd, nsi_id, dnn, dnai, upf_id, server = identifiers
        in_slices = dataset.slices.admit(sst, sd) and instances.admit(sst, sd, nsi_id)
        if not (
            in_slices and dataset.dnns.admit(dnn) and upf.admit(upf_id) and servers.admit(server)
        ):
            return None
        named = dataset.slices.asked(sst, sd) or instances.slices.asked(sst, sd)
        if filters.anySlice and named is None:
            named = dataset.slices.find(sst, sd)
        path = _Path(dnai if filters.dnais else None, servers.find(server))
        return _Service(app_id, named, dataset.dnns.asked(dnn)), path

    rows = dataset.ue_rows("dn-performance", _COLUMNS, appId=filters.appIds, dnai=filters.dnais)
    placed = (_with_cell(row) for row in rows if row[1] or in_area(*row[_PLACE]))
    services: dict[_Service, dict[_Path, list[Row]]] = {}
    for (service, path), some in grouped(placed, lambda row: subject(row[_IDENTIFIERS])).items():
        services.setdefault(service, {})[path] = some
    return services


def _with_cell(row: Row) -> Row:
    """A row that names no UE may name its own cell."""
    return row if row[1] or not all(row[_PLACE]) else (*row[:2], Cell(*row[_PLACE]), *row[3:])


def _result(
    dataset: Dataset,
    figures: perf_data.PerfData,
    service: _Service,
    by_path: dict[_Path, list[Row]],
) -> Object:
    snssai = service.slice and service.slice.snssai()
    about = document(appId=service.app_id, snssai=snssai, dnn=service.dnn)
    upf = document(upfInfo=consumers.upf_info(dataset.question))
    entries, confidences = [], []
    for where, rows in _places(dataset, by_path):
        for slot, some in granularity.by_slot(dataset, rows):
            data, confidence = figures.of(slot, some, about | where)
            if data:
                start, stop = format_time(slot.window.start), format_time(slot.window.end)
                period = {"startTime": start, "stopTime": stop}
                entries.append(where | upf | {"perfData": data, "temporalValidCon": period})
                confidences += [] if confidence is None else [confidence]
    return document(**about, dnPerf=entries, confidence=min(confidences, default=None))


def _places(
    dataset: Dataset, by_path: dict[_Path, list[Row]]
) -> Iterator[tuple[Object, list[Row]]]:
    """The attributes that tell one DnPerf from another, apart from its time, with its rows."""
    servers = dataset.question.document.get("appServerAddrs", ())
    divided = any(getattr(dataset.filters, name) for name in granularity.SPATIAL)
    for path, rows in sorted(by_path.items(), key=lambda item: str(item[0])):
        area_of = granularity.areas(dataset, (row[2] for row in rows))
        by_area: dict[Area | None, list[Row]] = {}
        for row in rows:
            if row[2] or not (divided and dataset.area):  # else it is in no one of the parts
                by_area.setdefault(area_of[row[2]], []).append(row)
        server = None if path.server is None else servers[path.server]
        for area, some in sorted(by_area.items(), key=lambda i: str(i[0] and i[0].document)):
            valid_in = area and area.document
            yield document(dnai=path.dnai, appServerInsAddr=server, spatialValidCon=valid_in), some


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    service = [result.get(name) for name in ("appId", "snssai", "dnn")]
    thresholds = list(thresholds_of(question))
    # The order of the entries may change, and their times move with the window.
    by_time = sorted(result["dnPerf"], key=lambda each: str(each.get("temporalValidCon")))
    for entry in by_time:
        path = [entry.get(name) for name in ("dnai", "appServerInsAddr", "spatialValidCon")]
        for each in thresholds:
            if (figure := entry["perfData"].get(each.figure)) is not None:
                value = perf_data.number_in(figure)
                yield Comparison((*service, *path, each.figure), value, each.level, each.low_is_bad)


def _remainder(result: Object) -> Object | None:
    entries = [entry for entry in result["dnPerf"] if entry["perfData"]]
    return result | {"dnPerf": entries} if entries else None


def _figure(name: str, entry: Object) -> float | None:
    """That of a DnPerf, or of the first one of a DnPerfInfo."""
    figure = entry.get("dnPerf", [entry])[0]["perfData"].get(name)
    return None if figure is None else perf_data.number_in(figure)


def _path(name: str) -> str:
    return f"dnPerf/perfData/{name}"


_KEYS = {criterion: partial(_figure, name) for criterion, name in perf_data.CRITERIA.items()}

ANALYTIC: Analytic = Analytic(
    event="DN_PERFORMANCE",
    feature=FEATURES["DnPerformance"],
    attribute="dnPerfInfos",
    extensions={"tgtUe/gpsis": FEATURES["DnPerformance"]},  # 5.1.6.2.8: no further feature
    question_features=dict.fromkeys(_SIZES, _ENA)
    | {f"{THRESHOLDS}/{name}": _AIML for name in perf_data.AIML_FIGURES},
    result_features={_path("numOfUe"): _ENA}
    | {_path(name): _AIML for name in (*perf_data.AIML_FIGURES, *perf_data.UE_LISTS.values())},
    subsets={subset: [_path(name)] for name, subset in perf_data.SUBSETS.items()},
    remainder=_remainder,
    orderings=[
        Ordering("dnPerfReqs/dnPerfOrderCriter", "dnPerfReqs/order", _KEYS, within)
        for within in ("dnPerf", "")
    ],
    kinds=["dn-performance"],
    check=check,
    compute=compute,
    compare=compare,
    reports_changes=lambda question: not any(thresholds_of(question)),
    time_dependent=lambda window: ["temporalValidCon"],
)
