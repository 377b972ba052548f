"""Fault injection: rules that make chosen exchanges fail."""

from nfsim.rig.faults.faults import Fault, Faults

__all__ = ["Fault", "Faults"]
