"""Ndcaf_DataReportingProvisioning (TS 26.532 clause 6)."""
