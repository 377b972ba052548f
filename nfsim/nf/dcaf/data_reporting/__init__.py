"""Ndcaf_DataReporting (TS 26.532 clause 7)."""
