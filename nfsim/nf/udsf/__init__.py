"""The Unstructured Data Storage Function (TS 29.598)."""
