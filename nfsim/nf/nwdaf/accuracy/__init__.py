"""Keeping predictions, and comparing them with what was then observed (TS 23.288 5C, 6.2D).

The start imports only `names`, `service`, `settings`, `state` and `tables`.
"""
