"""Nnwdaf_AnalyticsInfo (TS 29.520 4.3): analytics on request."""
