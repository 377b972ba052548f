"""The Analytics Data Repository Function (TS 29.575)."""
