"""The Network Data Analytics Function (TS 29.520)."""
