"""The report: what outside clients have done wrong since the start or the last reset."""
