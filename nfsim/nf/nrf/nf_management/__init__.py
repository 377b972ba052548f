"""Nnrf_NFManagement (TS 29.510 5.2 and 6.1)."""
