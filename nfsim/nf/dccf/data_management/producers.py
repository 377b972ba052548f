"""Choosing the NF that a subscription's data is to come from (TS 23.288 5A.2, 5A.5)."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import RelayedRequest, SourceRequest, UpstreamRequest, UpstreamSubscriptions
from nfsim.nf.dccf.context_management.profiles import Profiles
from nfsim.nf.dccf.data_management import errors, requests
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import Context, Reader, TransportError, format_time

_ADRF_SERVICE = "nadrf-datamanagement"
_NO_END = "9000-01-01T00:00:00Z"  # an ADRF needs a timePeriod, also for new data


class Plan(NamedTuple):
    asked: SourceRequest
    """What a source would be asked. An ADRF is asked without the reporting options."""
    request: UpstreamRequest
    """What to ask the producer, unless a subscription there covers it."""
    profile: str | None = None
    """The data collection profile by which the producer was chosen."""
    by_mfaf: bool = False
    adrf_id: str | None = None
    """Where the MFAF is to store."""
    names_only_producer: bool = False
    """The request names its producer, and no other NF could take it."""
    names_only_adrf: bool = False
    """The same for the ADRF to store in."""


class Producers(NamedTuple):
    ctx: Context[DccfSettings]
    profiles: Profiles
    upstreams: UpstreamSubscriptions

    async def plan(self, document: Object, request: RelayedRequest) -> Plan:
        """Raises a Problem unless the NFs that a subscription needs are known."""
        try:
            return await self._plan(document, request)
        except TransportError as error:
            raise errors.nrf_not_reachable(error) from None

    async def _plan(self, document: Object, request: RelayedRequest) -> Plan:
        adrf, adrf_id, is_only_adrf = requests.adrf_in(document), None, False
        if adrf is not None and not request.past:
            found = await self.ctx.peers.find("ADRF", service=_ADRF_SERVICE, **adrf)
            if not found:
                raise errors.cannot_be_served(f"no {_name('ADRF', adrf)} is known")
            adrf_id = next(filter(None, (peer.instance_id for peer in found)), None)
            is_only_adrf = bool(adrf) and await self._is_only("ADRF", _ADRF_SERVICE)
        can_store = adrf is None or (adrf_id and _shows_its_filters(request.asked))
        by_mfaf = self.ctx.settings.mfaf and _suits_an_mfaf(request) and can_store
        asked = request.asked if by_mfaf else request.asked.unrestricted()
        choices = self._for_the_past if request.past else self._for_new_data
        tried = []
        ours = self.in_our_name(asked)
        for plan in await self.ctx.store.scan(lambda db: list(choices(db, document, ours))):
            if await self.upstreams.producers(plan.request):
                nf_type, service = plan.request.nf_type, plan.request.collection.split("/")[1]
                is_only = bool(_place_of(plan.request)) and await self._is_only(nf_type, service)
                if by_mfaf and nf_type == "ADRF":  # neither applies the reporting options
                    plain = plan.asked.unrestricted()
                    by_mfaf, plan = plain.rules() == asked.rules(), plan._replace(asked=plain)
                return plan._replace(
                    by_mfaf=bool(by_mfaf),
                    adrf_id=None if nf_type == "ADRF" else adrf_id,
                    names_only_producer=is_only,
                    names_only_adrf=is_only_adrf,
                )
            tried.append(_name(plan.request.nf_type, _place_of(plan.request)))
        if is_immediate_location(asked) and not request.past:
            raise errors.cannot_be_served("a GMLC notifies only for a gmlcDataSub with an ldrType")
        raise errors.cannot_be_served(f"no {' or '.join(dict.fromkeys(tried))} is known")

    async def _is_only(self, nf_type: str, service: str) -> bool:
        """Whether just one NF of this kind is known."""
        with contextlib.suppress(TransportError):  # the one that is named may be in `peers`
            return len(await self.ctx.peers.find(nf_type, service=service)) == 1
        return False

    def _for_new_data(self, db: Reader, document: Object, asked: SourceRequest) -> Iterator[Plan]:
        target, adrf = requests.target_in(document), requests.adrf_in(document)
        covering = {} if target else self.profiles.covering(db, asked, past=False)
        for profile_id, profile in covering.items():
            # What comes from an ADRF is not stored again, so it must be the one that is asked for.
            is_usable = profile.nf_type != "ADRF" or adrf in (None, {}, profile.named)
            if is_usable:
                yield Plan(asked, self._request(profile.nf_type, asked, profile.named), profile_id)
        if not is_immediate_location(asked):
            yield Plan(asked, asked.upstream_request(**target))
        if target and not asked.is_analytics:
            yield Plan(asked, self._request("NWDAF", asked, target))

    def _for_the_past(self, db: Reader, document: Object, asked: SourceRequest) -> Iterator[Plan]:
        """An NWDAF has past data, but no past analytics (TS 23.288 5A.1)."""
        period, target = {"timePeriod": document["timePeriod"]}, requests.target_in(document)
        places = [("NWDAF", target)] if target else []
        covering = self.profiles.covering(db, asked, past=True)
        places += [(profile.nf_type, profile.named) for profile in covering.values()]
        adrf = requests.adrf_in(document)
        for nf_type, named in [("ADRF", adrf)] if adrf else [*places, ("ADRF", {})]:
            if nf_type == "ADRF" or not asked.is_analytics:
                more = period | {"notifCorrId": self.ctx.instance_id}
                yield Plan(asked, asked.as_filter().request_through(nf_type, more, **named))

    def _request(self, nf_type: str, asked: SourceRequest, named: Object) -> UpstreamRequest:
        """For new data or analytics at an NWDAF or an ADRF."""
        if nf_type == "NWDAF" and asked.is_analytics:
            return asked.upstream_request(**named)
        more: Object = {"notifCorrId": self.ctx.instance_id}
        if nf_type == "ADRF":
            more["timePeriod"] = {"startTime": format_time(self.ctx.now()), "stopTime": _NO_END}
        return asked.request_through(nf_type, more, **named)

    def in_our_name(self, asked: SourceRequest) -> SourceRequest:
        """The consumer's callbacks and ids give way to ours (TS 29.574 5.1.6.2.3 NOTE 1)."""
        api, document = asked.source.api, asked.without_callbacks().document
        ours = dict.fromkeys(("nfId", "reqNfInstanceId"), self.ctx.instance_id)
        ours = {k: v for k, v in (ours | {"reqNfType": "DCCF"}).items() if k in document}
        ours |= {api.correlation: self.ctx.new_id()} if api.correlation else {}
        ours[api.callback] = self.ctx.address.absolute("/")  # each attempt puts its own there
        return asked._replace(document=document | ours)


def _suits_an_mfaf(request: RelayedRequest) -> bool:
    """An MFAF knows of no end, limit or muting, and the DCCF would not see the reports to count."""
    rules, options = request.rules, request.options
    is_watched = options and (options.depEventSubId or options.notifyWindow)
    may_end = request.asked.is_limited or request.asked.source.name == "gmlc"
    return not (request.period or may_end or rules.muted or is_watched)


def is_immediate_location(asked: SourceRequest) -> bool:
    """A GMLC answers a request without an ldrType at once, and never notifies."""
    return asked.source.name == "gmlc" and not asked.events


def _shows_its_filters(asked: SourceRequest) -> bool:
    """Whether its reports say what they are about. An MFAF stores them without the subscription."""
    return asked.source.name in ("af", "nef") or not any(s.filters for s in asked.selectors())


def _place_of(request: UpstreamRequest) -> Object:
    place = {"instance_id": request.instance_id, "set_id": request.set_id}
    return {name: value for name, value in place.items() if value}


def _name(nf_type: str, named: Object) -> str:
    return " ".join((nf_type, *named.values()))
