"""Computing analytics for all of the NWDAF's services. `service.Analytics` is the way in."""
