"""Mocks of the APIs in a folder of OpenAPI files. docs/reference/mocks.md describes them.

`mocks`, `handle`, `values`, `rules` and `settings` are imported at every start. The other modules
load jsonschema, so they are imported with the first mock.
"""
