"""Nmfaf_3daDataManagement, which configures, and Nmfaf_3caDataManagement, which delivers."""
