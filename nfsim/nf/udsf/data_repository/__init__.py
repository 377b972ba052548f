"""Nudsf_DataRepository (TS 29.598 5.2 and 6.1)."""
