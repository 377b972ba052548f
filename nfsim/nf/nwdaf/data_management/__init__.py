"""Nnwdaf_DataManagement (TS 29.520 4.4): what the NWDAF collects, handed on to consumers.

Each collected report goes into `history`, and to each subscription that it matches. Loaded
observations become reports when they are read. A subscription to past data gets both, or what an
ADRF has.
"""
