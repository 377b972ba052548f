"""Nnwdaf_DataManagement (TS 29.520 4.4): what the NWDAF collects, handed on to consumers.

Each collected report goes into `history`, and to each subscription that it matches. A subscription
to past data gets its reports from the history, or from an ADRF.
"""
