"""The OpenAPI document of each served API, and the configuration's JSON Schema.

They are generated from the code: `make schemas` writes them anew.
"""
