"""Fault injection: rules that make chosen exchanges fail, or hold them."""

from nfsim.rig.faults.faults import Fault, Faults
from nfsim.rig.faults.holds import Held

__all__ = ["Fault", "Faults", "Held"]
