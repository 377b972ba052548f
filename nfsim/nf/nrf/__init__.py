"""A small NF Repository Function (TS 29.510), so that a rig needs nothing else."""
