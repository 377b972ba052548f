"""The NWDAF (TS 29.520)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import collection, observations, overrides, routes, tables
from nfsim.nf.nwdaf.analytics.catalogue import ANALYTICS
from nfsim.nf.nwdaf.analytics_info.requests import AnalyticsInfo
from nfsim.nf.nwdaf.analytics_info.service import SERVICE as ANALYTICS_INFO
from nfsim.nf.nwdaf.data import routes as data
from nfsim.nf.nwdaf.data.subscriptions import DataManagement
from nfsim.nf.nwdaf.errata import ERRATA
from nfsim.nf.nwdaf.events_subscription.service import SERVICE as EVENTS_SUBSCRIPTION
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.nf.nwdaf.handle import NwdafHandle
from nfsim.nf.nwdaf.listings import LISTINGS
from nfsim.nf.nwdaf.migrations import RELEASED
from nfsim.nf.nwdaf.ml_model_provision.service import SERVICE as ML_MODEL_PROVISION
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.nf.nwdaf.observations import Arrival, Observations
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.plugin import Context, Plugin, Transaction

if TYPE_CHECKING:
    import click


class Nwdaf(Plugin[NwdafSettings]):
    name = "nwdaf"
    nf_type = "NWDAF"
    settings_type = NwdafSettings
    migrations = RELEASED
    services = (EVENTS_SUBSCRIPTION, ANALYTICS_INFO, ML_MODEL_PROVISION)
    apis = (*data.APIS, collection.CALLBACKS)
    controls = (*observations.CONTROLS, *collection.CONTROLS, *routes.CONTROLS)
    deadlines = {
        **observations.DEADLINES,
        **collection.DEADLINES,
        **data.DEADLINES,
    }
    outcomes = data.OUTCOMES
    listings = LISTINGS | collection.LISTINGS | data.LISTINGS
    errata = ERRATA

    def __init__(self, ctx: Context[NwdafSettings]) -> None:
        super().__init__(ctx)
        self.observations = Observations(ctx, self._on_arrival)
        self.collection = collection.Collection(ctx, self.observations)
        self.events_subscription = EventsSubscription(ctx, ctx.settings.window)
        self.analytics_info = AnalyticsInfo(ctx, ctx.settings.window)
        self.data = DataManagement(ctx, self.collection)
        self.ml_model_provision = ModelProvision(ctx, ctx.settings.models)

    def seed(self, tx: Transaction) -> None:
        self.observations.seed(tx)

    async def start(self) -> None:
        await self.observations.start()
        await self.events_subscription.start()
        await self.data.start()
        await self.ml_model_provision.start()
        await self.collection.start()

    def handle(self) -> NwdafHandle:
        return NwdafHandle(self)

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
        await self.ml_model_provision.schedule_retraining(arrival.kind)
        await self._on_change(arrival.kind)

    async def _on_change(self, topic: str) -> None:
        """The answers may have changed. `topic` is a kind of observation, or a scripted event."""
        await self.events_subscription.evaluate_all(topic)
