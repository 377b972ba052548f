"""Locations and areas in UE mobility, service experience and QoS sustainability."""
