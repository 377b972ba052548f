"""The NWDAF (TS 29.520)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import collection, observations, overrides, routes, subscriptions, tables
from nfsim.nf.nwdaf.analytics.catalogue import ANALYTICS
from nfsim.nf.nwdaf.data import routes as data
from nfsim.nf.nwdaf.data.subscriptions import DataManagement
from nfsim.nf.nwdaf.errata import ERRATA
from nfsim.nf.nwdaf.handle import Handle
from nfsim.nf.nwdaf.listings import LISTINGS
from nfsim.nf.nwdaf.migrations import RELEASED
from nfsim.nf.nwdaf.models import routes as models
from nfsim.nf.nwdaf.models.subscriptions import Models
from nfsim.nf.nwdaf.observations import Arrival, Observations
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.plugin import Context, Deadline, Outcome, Plugin, Transaction

if TYPE_CHECKING:
    import click


async def _look(nf: "Nwdaf", deadline: Deadline) -> None:
    await nf.subscriptions.look(deadline.key)


def _release(nf: "Nwdaf", tx: Transaction, deadline: Deadline) -> None:
    nf.subscriptions.release(tx, deadline.key)


def _delivered(nf: "Nwdaf", tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        nf.subscriptions.end(tx, outcome.queue)


class Nwdaf(Plugin[NwdafSettings]):
    name = "nwdaf"
    nf_type = "NWDAF"
    settings_type = NwdafSettings
    migrations = RELEASED
    apis = (
        routes.EVENTS_SUBSCRIPTION,
        routes.ANALYTICS_INFO,
        *data.APIS,
        *models.APIS,
        collection.CALLBACKS,
    )
    controls = (*observations.CONTROLS, *collection.CONTROLS, *routes.CONTROLS)
    deadlines = {
        **observations.DEADLINES,
        **collection.DEADLINES,
        **data.DEADLINES,
        **models.DEADLINES,
        subscriptions.LOOK: _look,
        subscriptions.RELEASE: _release,
    }
    outcomes = {subscriptions.CALLBACK: _delivered, **data.OUTCOMES, **models.OUTCOMES}
    listings = LISTINGS | collection.LISTINGS | data.LISTINGS | models.LISTINGS
    errata = ERRATA

    def __init__(self, ctx: Context[NwdafSettings]) -> None:
        super().__init__(ctx)
        self.observations = Observations(ctx, self._on_arrival)
        self.collection = collection.Collection(ctx, self.observations)
        self.subscriptions = subscriptions.Subscriptions(ctx)
        self.data = DataManagement(ctx, self.collection)
        self.models = Models(ctx)

    def seed(self, tx: Transaction) -> None:
        self.observations.seed(tx)

    async def start(self) -> None:
        await self.observations.start()
        await self.subscriptions.start()
        await self.data.start()
        await self.models.wake(None)  # a crash may have come between a load and its training
        await self.collection.start()

    def handle(self) -> Handle:
        return Handle(self)

    def profile(self) -> Object:
        return {
            "nwdafInfo": {
                "eventIds": [each.event_id or each.event for each in ANALYTICS],
                "nwdafEvents": [each.event for each in ANALYTICS],
                "mlAnalyticsList": [{"mlAnalyticsIds": [each.event for each in ANALYTICS]}],
            }
        }

    @staticmethod
    def commands() -> "Sequence[click.Command]":
        return observations.commands()

    async def pin(self, event: str, document: Object, override: overrides.Override) -> None:
        analytic = overrides.analytic_named(event)
        overrides.check(analytic, document, override)
        key = overrides.key(override)
        await self.ctx.store.write(tables.put_override, analytic.event, key, document)
        await self._on_change(analytic.event)

    async def unpin(self, event: str, selector: overrides.Selector | None) -> None:
        """Remove one scripted answer of an event, or with None all of them."""
        analytic = overrides.analytic_named(event)
        key = None if selector is None else overrides.key(selector)
        await self.ctx.store.write(tables.delete_overrides, analytic.event, key)
        await self._on_change(analytic.event)

    async def _on_arrival(self, arrival: Arrival) -> None:
        await self.models.wake(arrival.kind)
        await self._on_change(arrival.kind)

    async def _on_change(self, topic: str) -> None:
        """The answers may have changed. `topic` is a kind of observation, or a scripted event."""
        await self.subscriptions.wake(topic)
