"""The refusal of an access token request (TS 29.510 6.3.5.2.5)."""


class TokenError(Exception):
    """An AccessTokenErr: `code` is one of RFC 6749 5.2."""

    def __init__(self, code: str, description: str) -> None:
        super().__init__(description)
        self.code = code
