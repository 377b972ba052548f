"""The DispersionCollections of one time slot."""

from collections import defaultdict
from collections.abc import Sequence

from nfsim.analytics import Dataset, Estimate
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_traffic import DispersionRequirement
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.dispersion import criteria
from nfsim.nf.nwdaf.analytics.builtin.dispersion.usage import AMOUNT, APP, SUPI, Usage
from nfsim.nf.nwdaf.analytics.builtin.top_entries import within_supi_limit
from nfsim.nf.nwdaf.analytics.figures import confidence, document, grouped, ratio, whole
from nfsim.nf.nwdaf.analytics.volumes import Place, bounded, estimate_sum
from nfsim.plugin import Row, checkpoint


def collections_in(
    slot: Dataset, usage: Usage, rows: Sequence[Row], requirement: DispersionRequirement
) -> list[Object]:
    """Those with the highest amount come first."""
    at_place: dict[Place, list[Row]] = defaultdict(list)
    for where, some in grouped(rows, lambda row: (row[2], *row[5:])).items():
        for place in usage.places(*where):
            at_place[place] += some
    collector = _Collector(slot, usage, requirement)
    found = [
        collector.collection(place, some)
        for place, there in at_place.items()
        for some in collector.divide(place, there)
    ]
    return sorted(filter(None, found), key=lambda each: -each["disperAmount"])


class _Collector:
    def __init__(self, slot: Dataset, usage: Usage, requirement: DispersionRequirement) -> None:
        self._slot, self._usage, self._requirement = slot, usage, requirement
        self._question = slot.question
        self._totals: dict[tuple[str, ...], Estimate] = {}
        self._judged: dict[tuple[Place, str], tuple[float, float, int | None]] = {}

    def divide(self, place: Place, rows: list[Row]) -> list[list[Row]]:
        """The rows of each collection at a place.

        Class criteria divide listed UEs by their class, and select among those of a group.
        """
        asked = self._requirement
        if not asked.classCriters:
            return [rows]
        classes = {}
        for supi, own in grouped(rows, lambda row: row[SUPI]).items():
            amount = self._sum(own, self._usage.attribute(place) | {"supis": [supi]})
            if not whole(amount.value):
                continue
            share, sure = self._share([supi], amount)
            percentile = self._percentile_for_class(place, [supi])
            self._judged[place, supi] = share, percentile, sure
            if self._question.target.supis:
                classes[supi] = criteria.class_of(asked, share, percentile)
            elif criteria.is_selected(asked, share, percentile):
                classes[supi] = "selected"
        return list(grouped(rows, lambda row: classes.get(row[SUPI])).values())

    def collection(self, place: Place, rows: list[Row]) -> Object | None:
        """None if nothing is predicted there."""
        budget.current().spend(budget.FIGURE)
        question, where = self._question, self._usage.attribute(place)
        supis = sorted({row[SUPI] for row in rows})
        label = where | {"supis": supis} if self._requirement.classCriters else where
        amount = self._sum(rows, label)
        if not whole(amount.value):
            return None
        found = where | {"disperAmount": bounded(amount.value)}
        judged = [self._judged[place, ue] for ue in supis if (place, ue) in self._judged]
        estimates = [amount, *(Estimate(share, sure) for share, _, sure in judged)]
        if question.names_ues:
            share, sure = self._share(supis, amount)
            estimates.append(Estimate(share, sure))
            found |= self._ranks(place, supis, share)
            if question.target.supis:
                share, percentile, _ = judged[0] if judged else (share, 0, None)
                found["disperClass"] = criteria.class_of(self._requirement, share, percentile)
            if question.filters.appIds and self._usage.name == "DVDA":
                by_app = grouped(rows, lambda row: row[APP]).items()
                volumes = {app: self._sum(own, label | {"appId": app}) for app, own in by_app}
                estimates += volumes.values()
                found["appVolumes"] = [
                    {"appId": app, "appVolume": bounded(volumes[app].value)}
                    for app in sorted(volumes)
                ]
        return found | self._members(supis) | document(confidence=confidence(*estimates))

    def _ranks(self, place: Place, supis: list[str], share: float) -> Object:
        found = {"usageRank": criteria.rank_of(self._requirement, share)}
        orders = (each.dispOrderCriter for each in self._question.filters.disperReqs or ())
        if self._question.wants("PERCENTILE_RANKING") or "PERCENTILE_RANKING" in orders:
            percentile = self._usage.percentile(self._slot, place, supis)
            found["percentileRank"] = max(whole(percentile), 1)
        return found

    def _members(self, supis: list[str]) -> Object:
        """TS 29.520 5.1.6.2.54, with its note 2."""
        question = self._question
        if question.one_ue:
            return {}
        listed = supis if question.target.supis or self._requirement.classCriters else []
        return document(
            supis=within_supi_limit(question, listed) or None,
            ueRatio=ratio(len(supis), self._usage.number_of_targets),
        )

    def _percentile_for_class(self, place: Place, supis: list[str]) -> float:
        needed = criteria.asks_for(self._requirement, "TOP_HEAVY")
        return self._usage.percentile(self._slot, place, supis) if needed else 0

    def _share(self, supis: list[str], amount: Estimate) -> tuple[float, int | None]:
        """An amount in percent of all that these UEs used, and the confidence of that."""
        if (total := self._totals.get(tuple(supis))) is None:
            rows = [row for supi in supis for row in self._usage.everywhere(self._slot, supi)]
            total = self._totals[tuple(supis)] = self._sum(rows, {"supis": supis})
        share = round(100 * amount.value / max(total.value, amount.value), 9)
        return share, confidence(amount, total)

    def _sum(self, rows: list[Row], label: Object) -> Estimate:
        checkpoint()
        samples, since = [(row[0], row[AMOUNT]) for row in rows], self._usage.of_targets[0][0]
        label = {"disperType": self._usage.name} | label
        return estimate_sum(self._slot, samples, since, label=label)
