"""Matching a stored profile against what a search, a subscription or a token request asks for."""
