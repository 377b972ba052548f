"""Figures for Prometheus."""

from nfsim.core.exchange import Exchange


class Metrics:
    def observe(self, exchange: Exchange) -> None:
        """Called for every exchange, control calls included."""

    def deadline_ran(self, lateness: float) -> None:
        """Called for every deadline, with how many seconds late it ran."""
