"""Calling a user's detector under its timeout, and checking what it returns."""

import copy
import inspect
import ipaddress
import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from nfsim.analytics import Alarm, Cell, UeActivity
from nfsim.datatypes.times import EARLIEST, LATEST, SECOND
from nfsim.nf.nwdaf.models.finding import is_plain_function
from nfsim.nf.nwdaf.models.interfaces import DETECTOR
from nfsim.nf.nwdaf.models.runner import Nonsense, OwnModel

_MAX_MEASURE = 200  # characters


class OwnDetector:
    """Gives a function or a class the methods of a built-in detector. There is one for each UE."""

    def __init__(self, model: OwnModel) -> None:
        self._model = model

    def fit(self, history: UeActivity) -> None:
        target = self._model.target

        def fitted() -> Callable[[UeActivity], Any]:
            instance: Any = target() if inspect.isclass(target) else copy.deepcopy(target)
            instance.fit(history)
            detect: Callable[[UeActivity], Any] = instance.detect
            return detect

        if is_plain_function(target, DETECTOR):
            self._detect: Callable[[UeActivity], Any] = lambda activity: target(activity, history)
        else:
            self._detect = self._model.run(fitted)

    def detect(self, activity: UeActivity) -> Alarm | None:
        return self._model.run(lambda: _checked(self._detect(activity)))


def _checked(alarm: object) -> Alarm | None:
    """A copy of plain values, such as floats for numpy's numbers."""
    if alarm is None:
        return None
    if not isinstance(alarm, Alarm):
        raise Nonsense(f"returned {alarm!r}, which is neither an Alarm nor None")
    level = None if alarm.level is None else round(_number("level", alarm.level, 1, 100))
    if not all(isinstance(cell, Cell) for cell in alarm.cells):
        raise Nonsense("returned an Alarm whose cells are not all a Cell")
    return Alarm(
        _number("measured", alarm.measured),
        _number("limit", alarm.limit),
        None if alarm.usual is None else _number("usual", alarm.usual),
        str(alarm.measure)[:_MAX_MEASURE],
        level,
        list(alarm.cells),
        [_number("time", time, EARLIEST / SECOND, LATEST // SECOND) for time in alarm.times],
        [None if address is None else _address(address) for address in alarm.addresses],
    )


def _number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        wanted = f"from {low:g} to {high:g}" if math.isfinite(low) else "a finite number"
        raise Nonsense(f"returned an Alarm whose {name} is {value!r}, and not {wanted}")
    return float(value)


def _address(value: object) -> str:
    try:
        return str(ipaddress.ip_address(str(value)))
    except ValueError:
        raise Nonsense(f"returned an Alarm with {value!r}, which is no IP address") from None
