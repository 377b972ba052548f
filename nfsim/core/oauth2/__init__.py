"""OAuth2 access tokens: signing them, checking callers', and getting our own."""
