"""Nnwdaf_MLModelMonitor (TS 29.520 4.7): the accuracy of the models that the NWDAF provides."""
