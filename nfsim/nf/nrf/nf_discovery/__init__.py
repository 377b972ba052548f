"""Nnrf_NFDiscovery (TS 29.510 5.3 and 6.2)."""
