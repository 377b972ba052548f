"""Nudsf_Timer (TS 29.598 5.3 and 6.2)."""
