"""Observed service experience (TS 23.288 6.4): the mean opinion score of each application."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

from nfsim.analytics import Analytic, Conditions, Dataset, Question, Slice
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget, consumers
from nfsim.nf.nwdaf.analytics.addresses import Addresses, check_addresses
from nfsim.nf.nwdaf.analytics.builtin.places import experience_places, levels
from nfsim.nf.nwdaf.analytics.builtin.places.experience_places import ScorePlaces
from nfsim.nf.nwdaf.analytics.extensions import pdu_sessions, radio_access
from nfsim.nf.nwdaf.analytics.extensions.pdu_sessions import Sessions
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import decimals, document, ratio, variance
from nfsim.nf.nwdaf.analytics.performance_places import is_in_area
from nfsim.nf.nwdaf.analytics.quality import estimated_score
from nfsim.nf.nwdaf.analytics.slices import Instances
from nfsim.nf.nwdaf.observations.kinds.dn_performance import PLACE
from nfsim.plugin import Row, checkpoint

_MAX_MOS = 5
_EXT = FEATURES["ServiceExperienceExt"]
_LATER = {
    **dict.fromkeys(("ratFreqs", "appServerAddrs", "upfInfo"), _EXT),
    **dict.fromkeys(
        ("pduSesInfos", "locGranularity", "fineGranAreas"), FEATURES["ServiceExperienceExt2_eNA"]
    ),
}


class _Service(NamedTuple):
    """What one result is about. The last six are empty unless the question names them."""

    app_id: str
    slice: Slice | None
    nsi_id: str | None
    dnn: str | None
    dnai: str | None
    server: int | None
    """Its place in appServerAddrs."""
    radio: radio_access.Radio
    session: int | None
    """Its place in `Sessions.items`."""


def check(conditions: Conditions) -> None:
    filters_taken = ("networkArea", "nsiIdInfos", "appIds", "dnns", "dnais")
    listed = () if conditions.question.one_ue else ("maxSupiNbr",)
    conditions.ignore_all_but("tgtUe", "sampRatio", *listed, *filters_taken, *_LATER)
    check_addresses(conditions)
    radio_access.check(conditions)
    pdu_sessions.check(conditions)
    experience_places.check(conditions)
    conditions.require_target("supis", "intGroupIds", "anyUe")
    conditions.require_slices("nsiIdInfos")
    filters = conditions.question.filters
    if not filters.fineGranAreas:
        conditions.require_area_for_any_ue()
    applications = set(filters.appIds or ())
    for index, requirement in enumerate(filters.bwRequs or ()):
        if requirement.appId not in applications:
            raise conditions.incorrect(f"bwRequs/{index}/appId", "must be in appIds", optional=True)


def kinds(question: Question) -> list[str]:
    positions = ["ue-position"] if experience_places.needs_positions(question) else []
    return ["service-experience", "dn-performance", *positions]


def _by_service(
    dataset: Dataset, sessions: Sessions, rows: Iterable[Row]
) -> dict[_Service, list[Row]]:
    """A row can count for several items of ratFreqs and of pduSesInfos."""
    filters, sent = dataset.filters, dataset.question.document
    asked, servers = Instances(filters.nsiIdInfos), Addresses(sent.get("appServerAddrs") or ())
    upf = Addresses.of_upf(sent.get("upfInfo"))

    @cache
    def services_of(columns: Row) -> list[_Service]:
        checkpoint()
        app_id, sst, sd, nsi_id, dnn, dnai, upf_id, server, rat_type, freq, *session = columns
        if not (asked.admit(sst, sd, nsi_id) and dataset.dnns.admit(dnn)):
            return []
        if not (upf.admit(upf_id) and servers.admit(server)):
            return []
        nsi_id = nsi_id if asked.names(sst, sd, nsi_id) else None
        found, dnn = asked.slices.find(sst, sd), dataset.dnns.asked(dnn)
        dnai, place = dnai if filters.dnais else None, servers.find(server)
        radios = radio_access.radios(dataset.question, rat_type, freq)
        return [
            _Service(app_id, found, nsi_id, dnn, dnai, place, radio, index)
            for radio in radios
            for index in sessions.matching(*session)
        ]

    services: dict[_Service, list[Row]] = {}
    for row in rows:
        found = services_of(row[4:17])
        budget.current().spend(budget.SAMPLE * max(len(found) - 1, 0))
        for service in found:
            services.setdefault(service, []).append(row)
    return services


def compute(dataset: Dataset) -> list[Object]:
    filters, sessions, where = dataset.filters, Sessions(dataset.question), ScorePlaces(dataset)
    columns = (
        "mos, appId, sst, sd, nsiId, dnn, dnai, upfId, appServerAddr, ratType, freq,"
        f" {pdu_sessions.COLUMNS}, serviceType"
    )
    rows = dataset.ue_rows("service-experience", columns, appId=filters.appIds, dnai=filters.dnais)
    services = _by_service(dataset, sessions, where.inside(rows))
    scored = {each.app_id for each in services}
    unscored = (row for row in _estimates(dataset) if row[4] not in scored)
    services |= _by_service(dataset, sessions, where.inside(unscored))
    if not services:
        return []
    population = where.population({row[1] for some in services.values() for row in some if row[1]})
    results = [
        _result(dataset, _about(dataset, sessions, service), some, population)
        | document(ueLocs=where.locations(some, population))
        for service, some in services.items()
    ]
    return sorted(results, key=lambda result: (result["svcExprc"]["mos"], result["appId"]))


def _estimates(dataset: Dataset) -> Iterator[Row]:
    """Performance data, in the form of the rows of scores."""
    place = ", ".join(PLACE.values())
    columns = f"appId, sst, sd, nsiId, dnn, dnai, upfId, appServerAddr, rate, delay, loss, {place}"
    filters, in_area = dataset.filters, cache(partial(is_in_area, dataset))
    for row in dataset.ue_rows("dn-performance", columns, appId=filters.appIds, dnai=filters.dnais):
        score = estimated_score(*row[11:14])
        if score is not None and (row[1] or in_area(*row[14:])):
            yield (*row[:3], score, *row[3:11], *[None] * 6)


def _about(dataset: Dataset, sessions: Sessions, service: _Service) -> Object:
    """The attributes that tell one result from another."""
    servers = dataset.question.document.get("appServerAddrs", ())
    return document(
        appId=service.app_id,
        snssai=service.slice and service.slice.snssai(),
        nsiId=service.nsi_id,
        dnn=service.dnn,
        dnai=service.dnai,
        appServerInst=None if service.server is None else servers[service.server],
        ratFreq=document(ratType=service.radio[0], freq=service.radio[1]) or None,
        pduSesInfo=None if service.session is None else sessions.items[service.session],
    )


def _result(dataset: Dataset, about: Object, rows: list[Row], population: int) -> Object:
    score = dataset.estimate(
        [(row[0], row[3]) for row in rows], _MAX_MOS, label={"figure": "mos"} | about
    )
    supis = [] if dataset.question.one_ue else sorted({row[1] for row in rows if row[1]})
    share = ratio(len(supis), population) if supis else 100  # scores of the whole network
    service_types = {row[17] for row in rows} - {None}
    return document(
        svcExprc={"mos": decimals(score.value, 2)},
        svcExprcVariance=variance([row[3] for row in rows]),
        **about,
        networkArea=dataset.area and dataset.area.document,
        upfInfo=consumers.upf_info(dataset.question),
        supis=supis or None,
        ratio=None if dataset.question.one_ue else share,
        confidence=score.confidence,
        srvExpcType=service_types.pop() if len(service_types) == 1 else None,
    )


ANALYTIC = Analytic(
    event="SERVICE_EXPERIENCE",
    feature=FEATURES["ServiceExperience"],
    question_features=_LATER,
    result_features=dict.fromkeys(("srvExpcType", "ueLocs"), _EXT),
    subsets={experience_places.SUBSET: ["ueLocs"], levels.SUBSET: ["ueLocs"]},
    attribute="svcExps",
    kinds=kinds,
    check=check,
    compute=compute,
    compare=radio_access.compare,
    reports_changes=lambda question: not radio_access.has_thresholds(question),
)
