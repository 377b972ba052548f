"""DN performance (TS 23.288 6.14): the rate, delay and loss between UEs and applications."""

from nfsim.nf.nwdaf.analytics.builtin.dn_performance.analytic import ANALYTIC

__all__ = ["ANALYTIC"]
