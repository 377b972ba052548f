"""Observed service experience (TS 23.288 6.4): the mean opinion score of each application."""

from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.figures import decimals, document, grouped, ratio, variance
from nfsim.nf.nwdaf.analytics.scope import Instances, Slice
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.plugin import Row

_BEST = 5


class _Service(NamedTuple):
    """What one result is about. The last three are None unless the question names them."""

    app_id: str
    slice: Slice | None
    nsi_id: str | None
    dnn: str | None
    dnai: str | None


def check(conditions: Conditions) -> None:
    conditions.target("supis", "intGroupIds", "anyUe")
    conditions.slices("nsiIdInfos")
    conditions.area_for_any_ue()
    filters = conditions.question.filters
    applications = set(filters.appIds or ())
    for index, requirement in enumerate(filters.bwRequs or ()):
        if requirement.appId not in applications:
            raise conditions.incorrect(f"bwRequs/{index}/appId", "must be in appIds", optional=True)


def compute(study: Study) -> list[Object]:
    filters, asked = study.filters, Instances(study.filters.nsiIdInfos)

    def service(row: Row) -> _Service | None:
        app_id, sst, sd, nsi_id, dnn, dnai = row[4:]
        if not (asked.admit(sst, sd, nsi_id) and study.dnns.admit(dnn)):
            return None
        nsi_id = nsi_id if asked.names(sst, sd, nsi_id) else None
        dnai = dnai if filters.dnais else None
        return _Service(app_id, asked.slices.find(sst, sd), nsi_id, study.dnns.asked(dnn), dnai)

    columns = "mos, appId, sst, sd, nsiId, dnn, dnai"
    rows = study.ue_rows("service-experience", columns, appId=filters.appIds, dnai=filters.dnais)
    services = grouped(rows, service)
    if not services:
        return []
    population = study.population({row[1] for some in services.values() for row in some if row[1]})
    results = [_result(study, key, some, population) for key, some in services.items()]
    return sorted(results, key=lambda result: (result["svcExprc"]["mos"], result["appId"]))


def _result(study: Study, service: _Service, rows: list[Row], population: int) -> Object:
    about = document(
        appId=service.app_id,
        snssai=service.slice and service.slice.snssai(),
        nsiId=service.nsi_id,
        dnn=service.dnn,
        dnai=service.dnai,
    )
    score = study.estimate([(row[0], row[3]) for row in rows], _BEST, of={"figure": "mos"} | about)
    supis = [] if study.question.one_ue else sorted({row[1] for row in rows if row[1]})
    return document(
        svcExprc={"mos": decimals(score.value, 2)},
        svcExprcVariance=variance([row[3] for row in rows]),
        **about,
        networkArea=study.area and study.area.document,
        supis=supis or None,
        ratio=ratio(len(supis), population) if supis else None,
        confidence=score.confidence,
    )


ANALYTIC = Analytic(
    event="SERVICE_EXPERIENCE",
    feature="ServiceExperience",
    attribute="svcExps",
    kinds=lambda question: ["service-experience"],
    check=check,
    compute=compute,
    on_change=lambda question: True,
)
