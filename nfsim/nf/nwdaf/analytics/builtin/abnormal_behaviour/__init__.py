"""Abnormal behaviour (TS 23.288 6.7.5): the analytic, and the detectors of its exceptions."""

from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.analytic import ANALYTIC, with_detectors

__all__ = ["ANALYTIC", "with_detectors"]
