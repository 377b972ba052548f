"""The `nwdaf` section of the configuration."""

from typing import Any

from nfsim.datatypes.common import Tac
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.collection.settings import CollectionSettings
from nfsim.nf.nwdaf.data_management.settings import DataSettings
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.ml_model_provision.settings import ModelSettings
from nfsim.nf.nwdaf.models.backoff_levels import BackoffLevels
from nfsim.nf.nwdaf.models.runner import TIMEOUT_SECONDS
from nfsim.plugin import Count, Seconds, SecondsOrZero


class NwdafSettings(CollectionSettings, frozen=True):
    window: SecondsOrZero = 300
    """Seconds of history that a request without a window covers. 0 means the latest sample."""
    max_rows: Count = 1_000_000
    """That one answer or model keeps in memory. Each takes up to about 400 bytes."""
    ladns: dict[str, tuple[Tac, ...]] = {}
    """By DNN, the tracking areas of each LADN's service area, in the simulator's PLMN."""
    data: DataSettings = DataSettings()
    models: ModelSettings = ModelSettings()

    # Each of these is an object, `module:attribute`, or the name of an entry point.
    forecaster: Any = None
    use_cases: dict[str, Any] = {}
    """By a consumer's useCaseCxt, the forecaster to use for it in place of `forecaster`."""
    mobility_model: Any = None
    detectors: dict[str, Any] = {}
    """By exception id."""
    analytics: tuple[Any, ...] = ()
    kinds: tuple[Any, ...] = ()

    model_timeout: Seconds = TIMEOUT_SECONDS
    """Real seconds that one call of an own model or analytic may take."""
    tolerance: Tolerance = Tolerance()
    location_timeout: SecondsOrZero = 3_600
    """Seconds of silence after which a UE that reports periodically has left. 0 means never."""
    alarms: AlarmSettings = AlarmSettings()
    sm_congestion: BackoffLevels = BackoffLevels()
