"""The network functions. None imports another: they talk through their 3GPP APIs."""
