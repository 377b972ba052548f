"""Ndccf_ContextManagement (TS 29.574 4.3): what NWDAFs and ADRFs collect by themselves."""
