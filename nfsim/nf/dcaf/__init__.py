"""The Data Collection Application Function (TS 26.532, TS 29.517)."""
