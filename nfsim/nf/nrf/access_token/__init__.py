"""Nnrf_AccessToken (TS 29.510 5.4 and 6.3)."""
