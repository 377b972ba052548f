"""The NRF's client side: registration, heartbeats and discovery (TS 29.510)."""
