"""Checking JSON against its type, strictly or leniently, and applying JSON Patch."""
