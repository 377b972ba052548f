"""What the checking of predictions adds to the plugin."""

from typing import TYPE_CHECKING

from nfsim.nf.nwdaf.accuracy.names import CHECK, TRIAL
from nfsim.nf.nwdaf.accuracy.tables import MIGRATIONS
from nfsim.plugin import Deadline, Service

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions


async def _check(predictions: "KeptPredictions", deadline: Deadline) -> None:
    await predictions.check(deadline.key)


async def _try(predictions: "KeptPredictions", deadline: Deadline) -> None:
    await predictions.make_trials(deadline)


SERVICE = Service("accuracy", migrations=MIGRATIONS, deadlines={CHECK: _check, TRIAL: _try})
