"""The built-in forecaster, and what a confidence means. See docs/reference/nwdaf/predictions.md.

Nothing here uses the store. Only `model` and `tolerance` can be imported without numpy.
"""

from nfsim.nf.nwdaf.forecast.model import HISTORY, Forecast, Model

__all__ = ["HISTORY", "Forecast", "Model"]
