"""The models that an NWDAF runs with, and the settings that its analytics need."""

from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.models.backoff_levels import BackoffLevels
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.models.predictor import Predictor
from nfsim.nf.nwdaf.models.runner import OwnModel

MAX_UE_MODELS = 256  # nfsim cannot know their sizes
MAX_SAMPLE_BYTES = 32_000_000


class OwnModels(msgspec.Struct, frozen=True):
    """Those that the configuration names. Where it names none, the built-in one is used."""

    forecaster: OwnModel | None = None
    mobility_model: OwnModel | None = None
    detectors: Mapping[str, OwnModel] = {}
    """By exception id."""
    analytics: Mapping[str, OwnModel] = {}
    """By event."""
    checks: Mapping[str, OwnModel] = {}
    """The same for their `check`, so that a subscription is accepted while `compute` hangs."""
    use_cases: Mapping[str, OwnModel | None] = {}
    """By useCaseCxt, a forecaster. None stands for the built-in one."""

    def each(self) -> Iterator[OwnModel]:
        named = (*self.detectors.values(), *self.analytics.values(), *self.checks.values())
        forecasters = (self.forecaster, *self.use_cases.values())
        return filter(None, (*forecasters, self.mobility_model, *named))

    def cut_off(self) -> None:
        """Keep them from holding up the shutdown."""
        for model in self.each():
            model.cut_off()


class Models(msgspec.Struct, frozen=True):
    """A reset makes a new one, and so forgets all that was fitted."""

    own: OwnModels
    predictor: Predictor
    location_timeout: float
    """In seconds."""
    sm_congestion: BackoffLevels = BackoffLevels()
    samples: Kept[Any] = msgspec.field(default_factory=lambda: Kept(MAX_SAMPLE_BYTES))
    """The series that predictions have read."""
    fitted_to_ues: Kept[Any] = msgspec.field(default_factory=lambda: Kept(MAX_UE_MODELS))
    """The instances of an own mobility model."""
    coverage: Mapping[tuple[str, str, str], Object] = {}
    """By mcc, mnc and cellId, the circle of each cell that has a position in `nwdaf.cells`."""
    use_cases: Mapping[str, "Models"] = {}
    """By useCaseCxt, the same with another predictor."""

    def __post_init__(self) -> None:
        for model in self.own.each():
            model.resume()
