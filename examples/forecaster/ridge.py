"""A forecaster for nfsim's NWDAF: a ridge regression on the time of day and the latest value."""

import json

import numpy as np
from sklearn.linear_model import Ridge

HOUR, DAY = 3_600, 86_400
LEADS = (1, 2, 4, 8, 16, 32, 64)  # it learns to look so many samples ahead
MAX_SAMPLES = 5_000  # the newest, so that a fit stays well within nwdaf.model_timeout


def daily_waves(times):
    angles = np.outer(times % DAY / DAY * 2 * np.pi, (1, 2, 3))
    return np.hstack((np.sin(angles), np.cos(angles)))


def features(known_at, known, wanted_at):
    """The daily cycle at the wanted times, and what was known before, fading with its age."""
    fading = np.exp(-(wanted_at - known_at) / (4 * HOUR))[:, None]
    earlier = np.column_stack((np.ones(len(known)), known, daily_waves(known_at)))
    return np.hstack((daily_waves(wanted_at), fading * earlier))


def smoothed(values):
    """The mean of each sample and the two before it."""
    return np.convolve(np.concatenate((values[:1], values[:1], values)), np.ones(3) / 3, "valid")


class RidgeForecaster:
    """nfsim makes one for each series, fits it, and keeps it until the series has grown."""

    def fit(self, times, values):
        times, values = times[-MAX_SAMPLES:], values[-MAX_SAMPLES:]
        known = smoothed(values)
        leads = [lead for lead in LEADS if lead < len(times)] or [0]
        pairs = [(np.arange(len(times) - lead), np.arange(lead, len(times))) for lead in leads]
        before, after = (np.concatenate(each) for each in zip(*pairs, strict=True))
        inputs = features(times[before], known[before], times[after])
        self.regression = Ridge().fit(inputs, values[after])

    def forecast(self, times, values, start, stop):
        wanted_at = np.linspace(start, stop, 24, endpoint=False)
        known_at, known = np.full(24, times[-1]), np.full(24, smoothed(values)[-1])
        return self.regression.predict(features(known_at, known, wanted_at)).mean()

    def model_file(self):
        """What model provision serves. Any bytes will do, such as those of an ONNX model."""
        weights = self.regression.coef_.tolist()
        return json.dumps({"intercept": self.regression.intercept_, "weights": weights}).encode()
