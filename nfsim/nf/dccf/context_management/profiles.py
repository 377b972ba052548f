"""Data collection profiles, and finding those that cover a request."""

from collections.abc import Callable
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import Coverage, SourceRequest, Subscription, Subscriptions, off_the_loop
from nfsim.plugin import Call, Context, Problem, Reader, Transaction

_OWNERS = {
    "nwdafId": ("NWDAF", "instance_id"),
    "nwdafSetId": ("NWDAF", "set_id"),
    "adrfId": ("ADRF", "instance_id"),
    "adrfSetId": ("ADRF", "set_id"),
}
_MAX_TRIED = 50  # profiles, for one request


class Profile(NamedTuple):
    nf_type: str
    named: Object
    """The keywords of `Peers.find` for the NF that has registered it."""
    new: Coverage
    past: Coverage
    """Without the reporting options, which past data does not depend on."""


class Profiles(Subscriptions[Profile]):
    name = "profiles"
    collection = "data-collection-profiles"
    features_attribute = "suppFeat"

    def __init__(self, ctx: Context) -> None:
        super().__init__(ctx)
        self.listeners: list[Callable[[Transaction, str, Profile | None], None]] = []
        """Each is told the id of a profile that has changed, and what it is now."""

    def parse(self, document: Object, started: int) -> Profile:
        name = next(name for name in _OWNERS if name in document)
        nf_type, keyword = _OWNERS[name]
        collected = SourceRequest.in_request(document)
        coverages = Coverage(collected.unrestricted()), Coverage(collected.as_filter())
        return Profile(nf_type, {keyword: document[name].lower()}, *coverages)

    def topics(self, subscription: Subscription[Profile]) -> set[str]:
        return subscription.parsed.new.index_keys() | subscription.parsed.past.index_keys()

    def not_found(self, subscription_id: str) -> Problem:
        return Problem(404, None, f"there is no data collection profile {subscription_id}")

    def on_end(self, tx: Transaction, subscription: Subscription[Profile]) -> None:
        for listener in self.listeners:
            listener(tx, subscription.id, None)

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        collected = SourceRequest.in_request(document)
        # The collection may be over (TS 23.288 6.2.6.3.6), so any end is in time.
        collected.check_rules(call.validator, 0, f"/{next(iter(collected.as_attribute()))}")
        parsed = await off_the_loop(len(call.request.body), lambda: self.parse(document, 0))

        def write(tx: Transaction) -> Object:
            profile = self.put(tx, subscription_id, document, None, new=new, parsed=parsed)
            for listener in self.listeners:
                listener(tx, profile.id, profile.parsed)
            return profile.document

        return await self.ctx.store.write(write)

    def covering(self, db: Reader, asked: SourceRequest, *, past: bool) -> dict[str, Profile]:
        """By id, the profiles that hold all that is asked for."""
        if not self.count(db):
            return {}
        wanted = Coverage(asked.as_filter() if past else asked.unrestricted())
        ids = self.ids_with_topic(db, *wanted.wanted_keys())[:_MAX_TRIED]
        found = {each: profile.parsed for each in ids if (profile := self.get(db, each))}
        return {i: p for i, p in found.items() if (p.past if past else p.new).covers(wanted)}

    def listing(self, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
        rows = []
        for each in self.page(db, after, limit):
            collected = SourceRequest.in_request(each.document)
            owner = {"nfType": each.parsed.nf_type, "nf": next(iter(each.parsed.named.values()))}
            what = {"source": collected.source.name.upper(), "events": collected.events}
            rows.append((each.id, {"id": each.id} | owner | what))
        return rows
