"""Estimating a mean opinion score from delay, loss and throughput.

TS 23.288 6.4.2 makes these input of service experience, and leaves the method open.
"""

import math

_BEST_RATING = 93.2  # of the E-model (ITU-T G.107), with its default values
_LOSS_ROBUSTNESS = 25.1  # that of G.711 with loss concealment
_WORST, _BEST = 1, 4.5
_USELESS_RATE, _AMPLE_RATE = 50_000, 5_000_000  # bit/s


def estimated_score(rate: float | None, delay: float | None, loss: float | None) -> float | None:
    """The worse of the scores for the rate and for the path. `delay` is in ms, and `loss` in %."""
    scores = [] if rate is None else [_of_rate(rate)]
    if delay is not None or loss is not None:
        scores.append(_of_path(delay or 0, loss or 0))
    return min(scores, default=None)


def _of_rate(rate: float) -> float:
    """Each doubling of the rate adds the same."""
    within = min(max(rate, _USELESS_RATE), _AMPLE_RATE)
    share = math.log(within / _USELESS_RATE, _AMPLE_RATE / _USELESS_RATE)
    return _WORST + (_BEST - _WORST) * share


def _of_path(delay: float, loss: float) -> float:
    """The E-model, with its impairment by delay as two straight lines."""
    by_delay = 0.024 * delay + 0.11 * max(delay - 177.3, 0)
    rating = max(_BEST_RATING - by_delay - 95 * loss / (loss + _LOSS_ROBUSTNESS), 0)
    return max(1 + 0.035 * rating + 7e-6 * rating * (rating - 60) * (100 - rating), _WORST)
