"""Nadrf_DataManagement (TS 29.575 4.2): storing, retrieving and collecting data and analytics."""
