"""What analytics and kinds of observation consist of. See docs/reference/nwdaf/own-analytics.md.

These types only declare. The NWDAF stores the observations, and runs the analytics.
"""

from nfsim.analytics.analytic import Analytic, Comparison, Feature, Ordering
from nfsim.analytics.columns import Column
from nfsim.analytics.conditions import Conditions
from nfsim.analytics.dataset import Dataset, Estimate, Location, Stay, Trajectory
from nfsim.analytics.detector import Alarm, Detector, Events, Flows, Stays, UeActivity
from nfsim.analytics.forecaster import Forecaster
from nfsim.analytics.kind import Kind
from nfsim.analytics.mobility import MobilityModel, Moves, StayHistory
from nfsim.analytics.question import Question, Window
from nfsim.analytics.scope import Area, Cell, Slice, Slices

__all__ = [
    "Alarm",
    "Analytic",
    "Area",
    "Cell",
    "Column",
    "Comparison",
    "Conditions",
    "Dataset",
    "Detector",
    "Estimate",
    "Events",
    "Feature",
    "Flows",
    "Forecaster",
    "Kind",
    "Location",
    "MobilityModel",
    "Moves",
    "Ordering",
    "Question",
    "Slice",
    "Slices",
    "Stay",
    "StayHistory",
    "Stays",
    "Trajectory",
    "UeActivity",
    "Window",
]
