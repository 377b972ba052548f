"""Predicting where a UE will be. It takes plain values, and does not use the store.

Most of these modules import numpy, which is slow to load, so import them only when needed.
"""
