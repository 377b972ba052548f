"""Nnwdaf_DataManagement (TS 29.520 4.4): what the NWDAF collects, handed on to consumers.

Each collected report goes into `history`, and to the `feed` of each subscription that it matches.
A subscription for the past fills its feed from the history, or from an ADRF, instead. A feed
summarises, holds back, clubs and sends.
"""
