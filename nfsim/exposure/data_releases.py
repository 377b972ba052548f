"""Items that need no more processing, and wait until they may be sent."""

from typing import NamedTuple

from nfsim.core.base.documents import dump_json
from nfsim.core.plugins.context import Context
from nfsim.exposure import formatting
from nfsim.exposure.buffer import Buffer
from nfsim.exposure.data_items import DataItem
from nfsim.exposure.data_state import DataSubscription
from nfsim.store import Reader, Transaction


class Releases(NamedTuple):
    """Those of one API. They change a subscription's state, which the caller saves."""

    ctx: Context
    owner: str
    club: int
    """The default of maxClubbedNotif."""
    max_waiting: int
    max_waiting_setting: str

    def buffer(self, subscription: DataSubscription) -> Buffer:
        """All its items, oldest first. The first `state.released` of them may be sent."""
        return Buffer(self.owner, subscription.id)

    def unreleased(self, db: Reader, subscription: DataSubscription) -> int:
        return self.buffer(subscription).size(db) - subscription.state.released

    def add(
        self, tx: Transaction, subscription: DataSubscription, items: list[DataItem], since: int
    ) -> None:
        """Buffer items that need no more processing, as having waited since a time."""
        if not items:
            return
        ready, state = self.buffer(subscription), subscription.state
        ready.append(tx, ((since, dump_json(item)) for item in items))
        self.plan(subscription, since)
        if not subscription.parsed.past and (excess := ready.size(tx) - self.max_waiting) > 0:
            ready.drop_oldest(tx, excess)
            if not state.dropped:
                message = "data subscription %s loses its oldest data (%s)"
                tx.after_commit(
                    self.ctx.log.warning, message, subscription.id, self.max_waiting_setting
                )
            state.dropped += excess
            state.released = max(state.released - excess, 0)

    def plan(self, subscription: DataSubscription, since: int) -> None:
        """Set the time of the next release, for what has waited since a time."""
        request, state, started = subscription.parsed, subscription.state, subscription.started
        if state.due is not None or (request.rules.muted and not state.closed):
            return
        if request.options is None:
            state.due = request.rules.due_after_event(started, since)
        else:
            state.due = formatting.release_time(
                request.options, started, since, state.releases, state.last_release
            )

    def release(
        self, tx: Transaction, subscription: DataSubscription, *, everything: bool = False
    ) -> None:
        """Let what waits be sent, as far as it makes messages of at least minClubbedNotif."""
        state, count = subscription.state, self.unreleased(tx, subscription)
        fewest, most = formatting.club_sizes(subscription.parsed.options, self.club)
        if not (everything or state.closed) and count % most < fewest:
            count -= count % most
        state.released += count
        state.due = None
        if count:
            state.releases, state.last_release = state.releases + 1, self.ctx.now()
