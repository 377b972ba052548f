"""WLAN performance (TS 23.288 6.11): signal, round trip, traffic and UEs of each SSID."""

from nfsim.nf.nwdaf.analytics.builtin.wlan_performance.analytic import ANALYTIC

__all__ = ["ANALYTIC"]
