"""When a predicted figure counts as right. A confidence is the share of those that were."""

from typing import Annotated, Any

from msgspec import Meta

from nfsim.plugin import Settings

_ROUNDING = 1e-9


class Tolerance(Settings, frozen=True):
    """The `nwdaf.tolerance` section of the configuration."""

    percent: Annotated[float, Meta(ge=0, le=100)] = 10
    """A prediction is right if its error is within so many percent of what is then observed."""
    points: Annotated[float, Meta(ge=0, le=100)] = 5
    """On a scale to 100, such as that of a load, an error of so many points is right too."""

    def is_right(self, predicted: Any, observed: Any, high: float | None) -> Any:
        """For numbers or for arrays. `high` is the top of the figure's scale, if it has one."""
        error = abs(predicted - observed) - _ROUNDING
        points = self.points if high == 100 else 0
        return (error <= abs(observed) * self.percent / 100) | (error <= points)
