"""The analytics of the kind ue-position. docs/reference/nwdaf/positions.md gives their formulas."""
