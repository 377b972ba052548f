"""Serving an API: routes, the router, and the pipeline from a request to its handler."""
