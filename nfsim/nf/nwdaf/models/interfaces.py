"""What each kind of model must offer. `nfsim.analytics` describes the arguments and results."""

from nfsim.nf.nwdaf.models.finding import Interface

_FORECAST = ("times", "values", "start", "stop")

FORECASTER = Interface(
    "forecaster",
    "nfsim.forecasters",
    function=_FORECAST,
    methods={"fit": ("times", "values"), "forecast": _FORECAST},
)

_PREDICT = ("history", "start", "stop")

MOBILITY_MODEL = Interface(
    "mobility model",
    "nfsim.mobility_models",
    function=_PREDICT,
    methods={"fit": ("history",), "predict": _PREDICT},
)

DETECTOR = Interface(
    "detector",
    "nfsim.detectors",
    function=("activity", "history"),
    methods={"fit": ("history",), "detect": ("activity",)},
)
