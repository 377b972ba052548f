"""The analytics of the kind ue-position. docs/nwdaf-positions.md gives their formulas."""
