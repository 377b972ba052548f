"""The SBI runtime. It names no NF."""
