"""The test rig: the control API, the journal, faults, sinks and snapshots."""
