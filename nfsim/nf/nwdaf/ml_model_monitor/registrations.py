"""Registrations. While there is one, its model is tried, and retrained if its accuracy falls."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_monitor import MLModelMonitorReg
from nfsim.exposure import Subscriptions
from nfsim.nf.nwdaf.accuracy.names import TRIAL
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.plugin import Call, Problem, Transaction

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions


class Registrations(Subscriptions):
    name = "model registrations"
    collection = "registrations"
    features_attribute = "suppFeat"
    deadline_kinds = (TRIAL,)

    def __init__(self, analytics: Analytics, kept: "Callable[[], KeptPredictions]") -> None:
        super().__init__(analytics.ctx)
        self._analytics = analytics
        self._kept = kept

    async def accept(
        self, call: Call[MLModelMonitorReg], subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        from nfsim.nf.nwdaf.ml_model_monitor.checks import monitored_models

        catalogue, ids = self._analytics.catalogue, {"/modelId": call.body.modelId}
        _, subjects = await self.ctx.store.scan(
            lambda db: monitored_models(db, catalogue, document, ids, call.validator, [])
        )

        def write(tx: Transaction) -> Object:
            registration = self.put(tx, subscription_id, document, None)
            self._kept().start_trials(tx, subscription_id, subjects)
            return registration.document

        return await self.ctx.store.write(write)

    def not_found(self, subscription_id: str) -> Problem:
        return Problem(404, "RESOURCE_NOT_FOUND", f"there is no registration {subscription_id}")
