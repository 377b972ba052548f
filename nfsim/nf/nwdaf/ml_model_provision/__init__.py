"""Nnwdaf_MLModelProvision (TS 29.520 4.5): the NWDAF's prediction models, served as files."""
