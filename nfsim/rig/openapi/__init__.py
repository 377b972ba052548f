"""A user's folder of OpenAPI files: its APIs, checks against their schemas, and example values."""
