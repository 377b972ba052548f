"""The console at /: static pages that use only the control API and the 3GPP APIs."""
