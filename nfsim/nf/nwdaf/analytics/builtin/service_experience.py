"""Observed service experience (TS 23.288 6.4): the mean opinion score of each application."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from nfsim.analytics import Analytic, Conditions, Dataset, Feature, Slice
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import decimals, document, grouped, ratio, variance
from nfsim.nf.nwdaf.analytics.performance_places import is_in_area
from nfsim.nf.nwdaf.analytics.quality import estimated_score
from nfsim.nf.nwdaf.analytics.slices import Instances
from nfsim.nf.nwdaf.observations.kinds.dn_performance import PLACE
from nfsim.plugin import Row

_MAX_MOS = 5


class _Service(NamedTuple):
    """What one result is about. The last three are None unless the question names them."""

    app_id: str
    slice: Slice | None
    nsi_id: str | None
    dnn: str | None
    dnai: str | None


def check(conditions: Conditions) -> None:
    filters_taken = ("networkArea", "nsiIdInfos", "appIds", "dnns", "dnais")
    listed = () if conditions.question.one_ue else ("maxSupiNbr",)
    conditions.ignore_all_but("tgtUe", "sampRatio", *listed, *filters_taken)
    conditions.require_target("supis", "intGroupIds", "anyUe")
    conditions.require_slices("nsiIdInfos")
    conditions.require_area_for_any_ue()
    filters = conditions.question.filters
    applications = set(filters.appIds or ())
    for index, requirement in enumerate(filters.bwRequs or ()):
        if requirement.appId not in applications:
            raise conditions.incorrect(f"bwRequs/{index}/appId", "must be in appIds", optional=True)


def compute(dataset: Dataset) -> list[Object]:
    filters, asked = dataset.filters, Instances(dataset.filters.nsiIdInfos)

    def service(row: Row) -> _Service | None:
        app_id, sst, sd, nsi_id, dnn, dnai = row[4:]
        if not (asked.admit(sst, sd, nsi_id) and dataset.dnns.admit(dnn)):
            return None
        nsi_id = nsi_id if asked.names(sst, sd, nsi_id) else None
        dnai = dnai if filters.dnais else None
        return _Service(app_id, asked.slices.find(sst, sd), nsi_id, dataset.dnns.asked(dnn), dnai)

    columns = "mos, appId, sst, sd, nsiId, dnn, dnai"
    rows = dataset.ue_rows("service-experience", columns, appId=filters.appIds, dnai=filters.dnais)
    services = grouped(rows, service)
    scored = {each.app_id for each in services}
    services |= grouped((row for row in _estimates(dataset) if row[4] not in scored), service)
    if not services:
        return []
    population = dataset.population(
        {row[1] for some in services.values() for row in some if row[1]}
    )
    results = [_result(dataset, key, some, population) for key, some in services.items()]
    return sorted(results, key=lambda result: (result["svcExprc"]["mos"], result["appId"]))


def _estimates(dataset: Dataset) -> Iterator[Row]:
    """Performance data, in the form of the rows of scores."""
    columns = f"appId, sst, sd, nsiId, dnn, dnai, rate, delay, loss, {', '.join(PLACE.values())}"
    filters, in_area = dataset.filters, cache(partial(is_in_area, dataset))
    for row in dataset.ue_rows("dn-performance", columns, appId=filters.appIds, dnai=filters.dnais):
        score = estimated_score(*row[9:12])
        if score is not None and (row[1] or in_area(*row[12:])):
            yield (*row[:3], score, *row[3:9])


def _result(dataset: Dataset, service: _Service, rows: list[Row], population: int) -> Object:
    about = document(
        appId=service.app_id,
        snssai=service.slice and service.slice.snssai(),
        nsiId=service.nsi_id,
        dnn=service.dnn,
        dnai=service.dnai,
    )
    score = dataset.estimate(
        [(row[0], row[3]) for row in rows], _MAX_MOS, label={"figure": "mos"} | about
    )
    supis = [] if dataset.question.one_ue else sorted({row[1] for row in rows if row[1]})
    share = ratio(len(supis), population) if supis else 100  # scores of the whole network
    return document(
        svcExprc={"mos": decimals(score.value, 2)},
        svcExprcVariance=variance([row[3] for row in rows]),
        **about,
        networkArea=dataset.area and dataset.area.document,
        supis=supis or None,
        ratio=None if dataset.question.one_ue else share,
        confidence=score.confidence,
    )


ANALYTIC = Analytic(
    event="SERVICE_EXPERIENCE",
    feature=Feature("ServiceExperience", subscription=1, request=4),
    attribute="svcExps",
    kinds=["service-experience", "dn-performance"],
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
)
