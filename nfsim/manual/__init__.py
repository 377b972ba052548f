"""Writes the manual's reference pages from the code. Only `nfsim.generate` imports this."""
