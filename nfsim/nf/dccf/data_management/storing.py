"""Storing reports in the ADRFs that consumers ask for (TS 23.288 6.2.6.3.2)."""

from collections.abc import Callable
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    Archive,
    DataApi,
    DataRequest,
    DataSubscription,
    Report,
    ReportFilter,
    ReportingRules,
    SourceRequest,
    UpstreamSubscription,
)
from nfsim.nf.dccf.data_management import requests
from nfsim.plugin import Reader, Transaction, dump_json

_STORING = "stores in an ADRF"  # a topic, before an upstream's id
_IN_ONLY = "names the only ADRF"  # a further one


class Storing(NamedTuple):
    consumers: DataApi
    archive: Archive
    recipient: Callable[[Reader, DataSubscription], DataSubscription | None]
    """As in `Relay`. If there is none, the MFAF stores all that the producer notifies."""

    def start(
        self, tx: Transaction, subscription: DataSubscription, upstream_id: str, *, in_only: bool
    ) -> None:
        """If it asks for storage. `in_only` says that it names the only ADRF that is known."""
        if requests.adrf_in(subscription.document) is not None:
            topics = [*self.consumers.topics(subscription), f"{_STORING} {upstream_id}"]
            topics += [f"{_IN_ONLY} {upstream_id}"] if in_only else []
            self.consumers.set_topics(tx, subscription, topics)

    def store(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        reports: list[Report],
        only_for: DataSubscription | None,
    ) -> None:
        """Each ADRF gets a report once, however many consumers ask for that."""
        if upstream.request.nf_type == "ADRF":
            return
        for adrf, some in self._by_adrf(tx, upstream, only_for):
            start, stop = min(r.wanted.start for r in some), max(r.wanted.stop for r in some)
            union = ReportFilter([s for r in some for s in r.wanted.selectors], start, stop)
            together = DataRequest(union, None, False, ReportingRules(), None, False, {})
            if parts := together.parts_of(reports):
                self.archive.add(tx, adrf, SourceRequest.of_upstream(upstream.request), parts)

    def _by_adrf(
        self, tx: Transaction, upstream: UpstreamSubscription, only_for: DataSubscription | None
    ) -> list[tuple[Object, list[DataRequest]]]:
        consumers, whole = self.consumers, upstream.id.partition(".")[0]
        storing = [only_for] if only_for else consumers.with_topic(tx, f"{_STORING} {whole}")
        in_only = set(consumers.ids_with_topic(tx, f"{_IN_ONLY} {whole}")) if storing else ()
        wanted: dict[bytes, tuple[Object, list[DataRequest]]] = {}
        by_mfaf = set()
        for each in sorted(storing, key=lambda each: each.id not in in_only):
            adrf = requests.adrf_in(each.document)
            if adrf is not None and not each.parsed.past:
                key = dump_json({} if each.id in in_only else adrf)  # {} stands for any ADRF
                if recipient := self.recipient(tx, each) or only_for:
                    request = requests.of(recipient).narrowed(upstream)
                    wanted.setdefault(key, (adrf, []))[1].append(request)
                else:
                    by_mfaf.add(key)
        return [found for key, found in wanted.items() if key not in by_mfaf]
