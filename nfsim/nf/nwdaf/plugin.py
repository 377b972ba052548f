"""The NWDAF (TS 29.520)."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from msgspec.structs import replace

from nfsim.analytics import Analytic, Kind
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import choices
from nfsim.nf.nwdaf.accuracy.names import topic_of
from nfsim.nf.nwdaf.accuracy.service import SERVICE as ACCURACY
from nfsim.nf.nwdaf.accuracy.tables import has_ended_since
from nfsim.nf.nwdaf.alarms.service import SERVICE as ALARMS
from nfsim.nf.nwdaf.alarms.service import Alarms
from nfsim.nf.nwdaf.analytics import topics
from nfsim.nf.nwdaf.analytics.builtin import CATALOGUE, abnormal_behaviour
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import Detectors
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.routes import SERVICE as OVERRIDES
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics_info.requests import AnalyticsInfo
from nfsim.nf.nwdaf.analytics_info.service import SERVICE as ANALYTICS_INFO
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.service import SERVICE as COLLECTION
from nfsim.nf.nwdaf.data_management.service import SERVICE as DATA_MANAGEMENT
from nfsim.nf.nwdaf.data_management.subscriptions import DataManagement
from nfsim.nf.nwdaf.errata import ERRATA
from nfsim.nf.nwdaf.events_subscription.service import SERVICE as EVENTS_SUBSCRIPTION
from nfsim.nf.nwdaf.handle import NwdafHandle
from nfsim.nf.nwdaf.migrations import RELEASED
from nfsim.nf.nwdaf.ml_model_monitor.errata import ERRATA as MONITOR_ERRATA
from nfsim.nf.nwdaf.ml_model_monitor.monitor import ModelMonitor
from nfsim.nf.nwdaf.ml_model_monitor.service import SERVICE as ML_MODEL_MONITOR
from nfsim.nf.nwdaf.ml_model_provision.monitored import MonitoredProvision
from nfsim.nf.nwdaf.ml_model_provision.service import SERVICE as ML_MODEL_PROVISION
from nfsim.nf.nwdaf.models.chosen import Models, OwnModels
from nfsim.nf.nwdaf.models.predictor import Predictor
from nfsim.nf.nwdaf.observations.batches import Arrival
from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.nf.nwdaf.observations.routes import SERVICE as OBSERVATIONS
from nfsim.nf.nwdaf.observations.routes import commands
from nfsim.nf.nwdaf.observations.schema import service_of
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.nf.nwdaf.transfer.errata import ERRATA as TRANSFER_ERRATA
from nfsim.nf.nwdaf.transfer.routes import with_transfers
from nfsim.nf.nwdaf.transfer.service import SERVICE as TRANSFER
from nfsim.nf.nwdaf.transfer.subscriptions import TransferableSubscriptions
from nfsim.nf.nwdaf.transfer.transfers import Transfers
from nfsim.plugin import Context, Plugin, Reader, Transaction

if TYPE_CHECKING:
    import click

    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions


class Nwdaf(Plugin[NwdafSettings]):
    """A subclass may add kinds and analytics. See docs/reference/nwdaf/own-analytics.md."""

    name = "nwdaf"
    nf_type = "NWDAF"
    settings_type = NwdafSettings
    migrations = RELEASED
    services = (
        EVENTS_SUBSCRIPTION,
        ANALYTICS_INFO,
        DATA_MANAGEMENT,
        ML_MODEL_PROVISION,
        ML_MODEL_MONITOR,
        OBSERVATIONS,
        COLLECTION,
        OVERRIDES,
        ALARMS,
        TRANSFER,
        ACCURACY,
        *map(service_of, KINDS),
    )
    errata = (*ERRATA, *TRANSFER_ERRATA, *MONITOR_ERRATA)

    extra_kinds: ClassVar[Sequence[Kind]] = ()
    extra_analytics: ClassVar[Sequence[Analytic]] = ()
    """One with the `event` of a built-in analytic replaces that."""

    _catalogue: ClassVar[Catalogue] = CATALOGUE
    _own: ClassVar[OwnModels] = OwnModels()

    def __init_subclass__(cls, **options: Any) -> None:
        analytics, kinds = cls._catalogue.analytics, cls._catalogue.kinds
        cls._catalogue = Catalogue(
            [*analytics, *cls.extra_analytics],
            [*kinds.values(), *cls.extra_kinds],
            cls._catalogue.built_in - {each.event for each in cls.extra_analytics},
        )
        added = (kind for kind in cls.extra_kinds if kind.name not in kinds)
        cls.services = (*cls.services, *map(service_of, added))
        super().__init_subclass__(**options)
        cls.apis = tuple(map(cls._catalogue.with_features, cls.apis))

    @classmethod
    def for_settings(cls, settings: NwdafSettings) -> "type[Nwdaf]":
        """A subclass with the kinds, analytics and models that the settings name."""
        kinds = choices.declarations(settings, "kinds", Kind)
        analytics = choices.declarations(settings, "analytics", Analytic)
        with choices.in_setting("kinds"):
            chosen = (
                cls._with(extra_kinds=list({id(k): k for k in kinds}.values())) if kinds else cls
            )
        with choices.in_setting("analytics"):
            chosen = chosen._with(extra_analytics=analytics) if analytics else chosen
        own = choices.own_models(settings, chosen._catalogue)
        return chosen if own == chosen._own else chosen._with(_own=own)

    @classmethod
    def _with(cls, **attributes: Any) -> "type[Nwdaf]":
        return type(cls.__name__, (cls,), {"__module__": cls.__module__, **attributes})

    def __init__(self, ctx: Context[NwdafSettings]) -> None:
        super().__init__(ctx)
        coverage, own = Directory(ctx.settings, ctx.plmn).coverage(), self._own.detectors
        detectors = Detectors(ctx.settings.alarms, coverage, own, ctx.settings.max_rows)
        catalogue = self._catalogue_with(detectors)
        settings, predictor = ctx.settings, Predictor(self._own.forecaster, ctx.settings.tolerance)
        timeout = settings.location_timeout
        models = Models(self._own, predictor, timeout, settings.sm_congestion, coverage=coverage)
        use_cases = {
            name: replace(models, predictor=Predictor(model, settings.tolerance))
            for name, model in self._own.use_cases.items()
        }
        self.models = replace(models, use_cases=use_cases)
        self.observations = Observations(ctx, self._catalogue.kinds, self._on_arrival, predictor)
        self.analytics = Analytics(
            ctx, catalogue, self.models, settings.window, settings.max_rows, self._on_override
        )
        self.alarms = Alarms(self.analytics, detectors)
        self.collection = Collection(ctx, self.observations)
        self.events_subscription = TransferableSubscriptions(
            ctx, self.analytics, self._kept, self.observations
        )
        self.transfer = Transfers(self.events_subscription)
        self.analytics_info = AnalyticsInfo(ctx, self.analytics, self._kept)
        self.data_management = DataManagement(ctx, ctx.settings.data, self.collection, catalogue)
        self.observations.batches.load_listeners.append(self.data_management.on_loaded)
        self.ml_model_provision = MonitoredProvision(self.analytics, self._kept)
        self.ml_model_monitor = ModelMonitor(self.analytics, self.ml_model_provision, self._kept)
        self.events_subscription.feedback_listeners.append(self.ml_model_monitor.on_feedback)
        self.observations.is_awaited = self._is_awaited

    @cached_property
    def accuracy(self) -> "KeptPredictions":
        from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions

        return KeptPredictions(self.analytics, self._on_checked)

    def _kept(self) -> "KeptPredictions":
        """For the services, so that nothing is imported before one of them needs it."""
        return self.accuracy

    def _catalogue_with(self, detectors: Detectors) -> Catalogue:
        """The class's catalogue, where abnormal behaviour has this NWDAF's detectors."""
        own = abnormal_behaviour.with_detectors(detectors)
        analytics = [
            own if each is abnormal_behaviour.ANALYTIC else each
            for each in self._catalogue.analytics
        ]
        return Catalogue(analytics, list(self._catalogue.kinds.values()), self._catalogue.built_in)

    def seed(self, tx: Transaction) -> None:
        self.observations.seed(tx)

    async def start(self) -> None:
        await self.events_subscription.start()
        await self.ml_model_provision.retrainer.start()
        await self.collection.start()

    def on_shutdown(self) -> None:
        self._own.cut_off()

    def handle(self) -> NwdafHandle:
        return NwdafHandle(self.observations, self.analytics, self.alarms, self.transfer)

    def profile(self) -> Object:
        catalogue = self._catalogue
        return {
            "nwdafInfo": {
                "eventIds": list(catalogue.event_ids),
                "nwdafEvents": list(catalogue.events),
                "mlAnalyticsList": [{"mlAnalyticsIds": list(catalogue.predicted_events)}],
                "nwdafCapability": {
                    "analyticsAccuracyChecking": True,
                    "mlModelAccuracyChecking": True,
                },
            }
        }

    @staticmethod
    def commands() -> "Sequence[click.Command]":
        return commands()

    def _is_awaited(self, db: Reader, arrival: Arrival) -> bool:
        changed = topics.of_arrival(arrival)
        services = (self.events_subscription, self.ml_model_provision)
        is_subscribed = any(each.ids_with_topic(db, *changed) for each in services)
        return is_subscribed or self._is_late(db, arrival)

    def _is_late(self, db: Reader, arrival: Arrival) -> bool:
        """Whether it has rows for the window of a kept prediction that has ended already."""
        return bool(arrival.count) and has_ended_since(db, arrival.first, self.ctx.now())

    async def _on_arrival(self, arrival: Arrival) -> None:
        if self._is_late(self.ctx.store.read, arrival):
            await self.accuracy.on_arrival(arrival)
        changed = topics.of_arrival(arrival)
        await self.ml_model_provision.retrainer.on_arrival(*changed)
        await self.events_subscription.evaluator.evaluate_all(*changed)

    async def _on_checked(self, scope: str, event: str) -> None:
        await self.events_subscription.evaluator.evaluate_all(topic_of(scope))
        await self.ml_model_provision.on_checked(event)
        await self.ml_model_monitor.on_checked(event)

    async def _on_override(self, event: str) -> None:
        await self.events_subscription.evaluator.evaluate_all(event)


Nwdaf.apis = tuple(map(with_transfers, Nwdaf.apis))
