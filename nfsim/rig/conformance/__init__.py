"""`--openapi DIR`: every message checked against 3GPP's own files, which the user supplies."""
