"""Writes stores with subscriptions in mid-life, and records what this version then does with them.

tests/store/test_released.py says when and how to run it.

A scenario is a function of a `Recorder`. It fills a store, calls `keep`, and goes on using the
store; from `keep` on, its steps are recorded. It asserts what the manual says must come out. In
particular, data from before `keep` must come out only after it, which shows that the store held it.
"""
