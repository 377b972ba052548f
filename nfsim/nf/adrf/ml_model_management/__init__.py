"""Nadrf_MLModelManagement (TS 29.575 4.3): storing and retrieving ML models."""
