"""PFD determination (TS 23.288 6.16): the servers, domains and URLs that tell an application."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator

from nfsim.analytics import Analytic, Conditions, Dataset
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.dataset import is_target
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import whole
from nfsim.nf.nwdaf.ip_filters import rule_for
from nfsim.plugin import Row, checkpoint

_COLUMNS = "supi, appId, dnn, sst, sd, protocol, remoteAddr, remotePort, domainName, url"

_Pfd = tuple[str, str]
"""One attribute of a SuggestedPfdInfo, with its value. Several would all have to match."""


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("appIds", "dnns", "snssais")
    if not conditions.question.filters.appIds:
        raise conditions.missing("appIds")


def compute(dataset: Dataset) -> list[Object]:
    of_app: dict[str, Counter[_Pfd]] = defaultdict(Counter)
    of_all: Counter[_Pfd] = Counter()
    asked, spend = dict.fromkeys(dataset.filters.appIds or ()), budget.current().spend
    for row in dataset.rows("ue-traffic", _COLUMNS, having="appId"):
        supi, app_id, dnn, sst, sd = row[:5]
        is_sampled = dataset.question.names_ues or is_target(dataset, supi)  # a target is ignored
        if is_sampled and dataset.dnns.admit(dnn) and dataset.slices.admit(sst, sd):
            for pfd in _pfds(row):
                spend(0 if pfd in of_all else budget.NAME)
                of_all[pfd] += 1
                if app_id in asked:
                    spend(0 if pfd in of_app[app_id] else budget.FIGURE)
                    of_app[app_id][pfd] += 1
    results = []
    room = dataset.question.requirement.maxObjectNbr or None
    for app_id in filter(of_app.__contains__, asked):
        flows = of_app[app_id]
        commonest = sorted(sorted(flows), key=flows.__getitem__, reverse=True)[:room]
        suggested = [_suggestion(pfd, flows[pfd] / of_all[pfd]) for pfd in commonest]
        results.append({"appId": app_id, "suggPfdInfoList": suggested})
    return results


def _pfds(row: Row) -> Iterator[_Pfd]:
    protocol, address, port, domain, url = row[5:]
    if address:
        yield "ip3TupleList", rule_for(protocol, address, port)
    if domain:
        yield "domainNames", domain.lower().rstrip(".")
    if url:  # a query or a fragment is no significant part
        yield "urls", url.partition("#")[0].partition("?")[0]


def _suggestion(pfd: _Pfd, share: float) -> Object:
    """Its id comes from its content, so it is the same in every report and after a restart."""
    checkpoint()
    name, value = pfd
    digest = hashlib.sha256(f"{name} {value}".encode()).hexdigest()[:16]
    return {"pfdId": f"nwdaf-{digest}", name: [value], "pfdConfidence": whole(100 * share)}


def _ids(results: list[Object]) -> set[tuple[str, str]]:
    return {(each["appId"], pfd["pfdId"]) for each in results for pfd in each["suggPfdInfoList"]}


ANALYTIC = Analytic(
    event="PFD_DETERMINATION",
    feature=FEATURES["PfdDetermination"],
    attribute="pfdDetermInfos",
    kinds=["ue-traffic"],
    check=check,
    compute=compute,
    by_request=False,
    has_predictions=False,
    reports_changes=lambda question: True,
    has_changed=lambda earlier, present, window: _ids(earlier) != _ids(present),
    novelty=lambda earlier, result: len(_ids([result]) - _ids(earlier)),
)
