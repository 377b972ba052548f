"""Ndccf_DataManagement (TS 29.574 4.2): many consumers on few subscriptions at producers.

`producers` chooses whom to ask, and `sharing` finds or makes the subscription there. Its reports
reach the consumers through a `Relay`, or else through an MFAF, which `messaging` configures.
"""
