"""The `nwdaf` section of the configuration."""

from typing import Any

from nfsim.datatypes.common import Tac
from nfsim.nf.nwdaf.accuracy.settings import AccuracySettings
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
    """The seconds that a request without a window looks back.

    0 means the latest sample of each series, however old, and reads the whole history to find it.
    """
    max_rows: Count = 1_000_000
    """The most rows that one answer or model keeps in memory. Each takes up to about 400 bytes."""
    ladns: dict[str, tuple[Tac, ...]] = {}
    """By DNN, the tracking areas of each LADN's service area, in the simulator's PLMN."""
    data: DataSettings = DataSettings()
    """The data management service."""
    models: ModelSettings = ModelSettings()
    """The ML model provision service."""
    accuracy: AccuracySettings = AccuracySettings()
    """Comparing predictions with what was then observed."""

    forecaster: Any = None
    """Your own forecaster, for every numeric prediction.

    It is an object, `module:attribute` or the name of an entry point. See
    docs/reference/nwdaf/own-analytics.md.
    """
    use_cases: dict[str, Any] = {}
    """By a consumer's useCaseCxt, the forecaster to use for it in place of `forecaster`."""
    mobility_model: Any = None
    """Your own model of where UEs go, named like `forecaster`."""
    detectors: dict[str, Any] = {}
    """By exception id, your own detectors of abnormal behaviour, named like `forecaster`."""
    analytics: tuple[Any, ...] = ()
    """Further analytics of your own, named like `forecaster`."""
    kinds: tuple[Any, ...] = ()
    """Further kinds of observation of your own, named like `forecaster`."""

    model_timeout: Seconds = TIMEOUT_SECONDS
    """Real seconds that one call of an own model or analytic may take."""
    tolerance: Tolerance = Tolerance()
    """How near a prediction must be to count as right, which its `confidence` is about."""
    location_timeout: SecondsOrZero = 3_600
    """Seconds of silence after which a UE that reports periodically has left. 0 means never."""
    alarms: AlarmSettings = AlarmSettings()
    """The thresholds of abnormal behaviour. See docs/reference/nwdaf/alarms.md."""
    sm_congestion: BackoffLevels = BackoffLevels()
    """The levels of the SM congestion analytic."""
