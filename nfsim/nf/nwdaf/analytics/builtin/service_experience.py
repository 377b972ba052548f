"""Observed service experience (TS 23.288 6.4): the mean opinion score of each application."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

from nfsim.analytics import Analytic, Conditions, Dataset, Slice
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.addresses import Addresses, check_addresses
from nfsim.nf.nwdaf.analytics.extensions import radio_access
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import decimals, document, grouped, ratio, variance
from nfsim.nf.nwdaf.analytics.performance_places import is_in_area
from nfsim.nf.nwdaf.analytics.quality import estimated_score
from nfsim.nf.nwdaf.analytics.slices import Instances
from nfsim.nf.nwdaf.observations.kinds.dn_performance import PLACE
from nfsim.plugin import Row, checkpoint

_MAX_MOS = 5
_EXT = FEATURES["ServiceExperienceExt"]
_LATER = ("ratFreqs", "appServerAddrs", "upfInfo")


class _Service(NamedTuple):
    """What one result is about. The last five are empty unless the question names them."""

    app_id: str
    slice: Slice | None
    nsi_id: str | None
    dnn: str | None
    dnai: str | None
    server: int | None
    """Its place in appServerAddrs."""
    radio: radio_access.Radio


def check(conditions: Conditions) -> None:
    filters_taken = ("networkArea", "nsiIdInfos", "appIds", "dnns", "dnais")
    listed = () if conditions.question.one_ue else ("maxSupiNbr",)
    conditions.ignore_all_but("tgtUe", "sampRatio", *listed, *filters_taken, *_LATER)
    check_addresses(conditions)
    radio_access.check(conditions)
    if conditions.question.lists("UE_LOCATION") and not conditions.question.target.supis:
        conditions.ignore("listOfAnaSubsets", "has UE_LOCATION, which applies only to listed SUPIs")
    conditions.require_target("supis", "intGroupIds", "anyUe")
    conditions.require_slices("nsiIdInfos")
    conditions.require_area_for_any_ue()
    filters = conditions.question.filters
    applications = set(filters.appIds or ())
    for index, requirement in enumerate(filters.bwRequs or ()):
        if requirement.appId not in applications:
            raise conditions.incorrect(f"bwRequs/{index}/appId", "must be in appIds", optional=True)


def _by_service(dataset: Dataset, rows: Iterable[Row]) -> dict[_Service, list[Row]]:
    """A row can count for several items of ratFreqs."""
    filters, sent = dataset.filters, dataset.question.document
    asked, servers = Instances(filters.nsiIdInfos), Addresses(sent.get("appServerAddrs") or ())
    upf = Addresses.of_upf(sent.get("upfInfo"))

    @cache
    def services_of(columns: Row) -> list[_Service]:
        checkpoint()
        app_id, sst, sd, nsi_id, dnn, dnai, upf_id, server, rat_type, freq = columns
        if not (asked.admit(sst, sd, nsi_id) and dataset.dnns.admit(dnn)):
            return []
        if not (upf.admit(upf_id) and servers.admit(server)):
            return []
        nsi_id = nsi_id if asked.names(sst, sd, nsi_id) else None
        found, dnn = asked.slices.find(sst, sd), dataset.dnns.asked(dnn)
        dnai, place = dnai if filters.dnais else None, servers.find(server)
        radios = radio_access.radios(dataset.question, rat_type, freq)
        return [_Service(app_id, found, nsi_id, dnn, dnai, place, radio) for radio in radios]

    services: dict[_Service, list[Row]] = {}
    for row in rows:
        for service in services_of(row[4:14]):
            services.setdefault(service, []).append(row)
    return services


def compute(dataset: Dataset) -> list[Object]:
    filters = dataset.filters
    columns = (
        "mos, appId, sst, sd, nsiId, dnn, dnai, upfId, appServerAddr, ratType, freq, serviceType"
    )
    rows = dataset.ue_rows("service-experience", columns, appId=filters.appIds, dnai=filters.dnais)
    services = _by_service(dataset, rows)
    scored = {each.app_id for each in services}
    services |= _by_service(dataset, (row for row in _estimates(dataset) if row[4] not in scored))
    if not services:
        return []
    population = dataset.population(
        {row[1] for some in services.values() for row in some if row[1]}
    )
    results = [_result(dataset, key, some, population) for key, some in services.items()]
    return sorted(results, key=lambda result: (result["svcExprc"]["mos"], result["appId"]))


def _estimates(dataset: Dataset) -> Iterator[Row]:
    """Performance data, in the form of the rows of scores."""
    place = ", ".join(PLACE.values())
    columns = f"appId, sst, sd, nsiId, dnn, dnai, upfId, appServerAddr, rate, delay, loss, {place}"
    filters, in_area = dataset.filters, cache(partial(is_in_area, dataset))
    for row in dataset.ue_rows("dn-performance", columns, appId=filters.appIds, dnai=filters.dnais):
        score = estimated_score(*row[11:14])
        if score is not None and (row[1] or in_area(*row[14:])):
            yield (*row[:3], score, *row[3:11], None, None, None)


def _result(dataset: Dataset, service: _Service, rows: list[Row], population: int) -> Object:
    servers = dataset.question.document.get("appServerAddrs", ())
    about = document(
        appId=service.app_id,
        snssai=service.slice and service.slice.snssai(),
        nsiId=service.nsi_id,
        dnn=service.dnn,
        dnai=service.dnai,
        appServerInst=None if service.server is None else servers[service.server],
        ratFreq=document(ratType=service.radio[0], freq=service.radio[1]) or None,
    )
    score = dataset.estimate(
        [(row[0], row[3]) for row in rows], _MAX_MOS, label={"figure": "mos"} | about
    )
    supis = [] if dataset.question.one_ue else sorted({row[1] for row in rows if row[1]})
    share = ratio(len(supis), population) if supis else 100  # scores of the whole network
    service_types = {row[14] for row in rows} - {None}
    return document(
        svcExprc={"mos": decimals(score.value, 2)},
        svcExprcVariance=variance([row[3] for row in rows]),
        **about,
        networkArea=dataset.area and dataset.area.document,
        supis=supis or None,
        ratio=None if dataset.question.one_ue else share,
        confidence=score.confidence,
        srvExpcType=service_types.pop() if len(service_types) == 1 else None,
        ueLocs=_locations(dataset, rows, population),
    )


def _locations(dataset: Dataset, rows: list[Row], population: int) -> list[Object] | None:
    question = dataset.question
    if not (question.lists("UE_LOCATION") and question.target.supis):
        return None
    return [
        document(
            loc=cell.location(),
            ratio=None if question.one_ue else ratio(len({row[1] for row in some}), population),
        )
        for cell, some in grouped(rows, lambda row: row[2]).items()
    ] or None


ANALYTIC = Analytic(
    event="SERVICE_EXPERIENCE",
    feature=FEATURES["ServiceExperience"],
    question_features=dict.fromkeys(_LATER, _EXT),
    result_features=dict.fromkeys(("srvExpcType", "ueLocs"), _EXT),
    subsets={"UE_LOCATION": ["ueLocs"]},
    attribute="svcExps",
    kinds=["service-experience", "dn-performance"],
    check=check,
    compute=compute,
    compare=radio_access.compare,
    reports_changes=lambda question: not radio_access.has_thresholds(question),
)
