"""The Dataset that a model file is trained on."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from nfsim.analytics import Estimate, Trajectory
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget, limits
from nfsim.nf.nwdaf.analytics.dataset import StoredDataset
from nfsim.nf.nwdaf.analytics.figures import Sample, document
from nfsim.nf.nwdaf.analytics.samples import arrays_of
from nfsim.nf.nwdaf.models.own_file import ModelFile, OfferedFiles
from nfsim.plugin import dump_json


class Learnt(NamedTuple):
    model: Object | ModelFile
    """The attributes of a model file beside its header, or an own file."""
    confidence: float
    """The mean of those of its series and trajectories. Without any it is 0."""


class TrainingDataset(StoredDataset):
    """Keeps each forecaster that it fits, so that a model file predicts just as the NWDAF does."""

    @cached_property
    def _series(self) -> dict[bytes, Object]:
        """The entries of the model file, by their labels."""
        return {}

    @cached_property
    def _files(self) -> OfferedFiles:
        return OfferedFiles()

    @cached_property
    def _confidences(self) -> list[int]:
        return []

    @cached_property
    def trajectories(self) -> dict[str, Trajectory]:
        found = super().trajectories
        self._confidences.extend(each.confidence or 0 for each in found.values())
        return found

    def estimate(
        self,
        samples: Sequence[Sample],
        high: float | None = 100,
        *,
        label: Object,
        low: float | None = 0,
    ) -> Estimate:
        budget.current().spend(budget.MODEL_SERIES)
        fitted = self.models.predictor.fit(*arrays_of(samples), low=low, high=high)
        model, label = fitted.model(self.window.start, self.window.stop), document(**label)
        self._series[dump_json(label)] = {"of": label, "forecast": model.document()}
        self.offer(label, fitted.file())
        predicted = model.predict(self.window.start, self.window.stop)
        self._confidences.append(predicted.confidence)
        return Estimate(*predicted)

    def offer(self, label: Object, content: bytes | None) -> None:
        """Serve the file of an own model, if it has one. `label` says what it was fitted on."""
        if content:
            self._files.add(label, content)
            limits.check_models(self._files.size)

    def learnt(self, own: Object | bytes | None) -> Learnt:
        """What to serve. `own` is the result of the analytic's `train`, if it has that."""
        confidence = sum(self._confidences) / max(len(self._confidences), 1)
        if isinstance(own, bytes):
            return Learnt(ModelFile(own), confidence)
        series = [self._series[label] for label in sorted(self._series)]
        model = self._files.as_one() or ({"series": series} if own is None else own)
        return Learnt(model, confidence)
