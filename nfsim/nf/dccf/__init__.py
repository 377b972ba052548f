"""The Data Collection Coordination Function (TS 29.574)."""
