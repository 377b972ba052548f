"""Answers that wait in memory for peers that read slowly, or not at all."""

from nfsim.core.http.messages import Request, Response, overloaded

_SMALL = 2**16  # up to this size an answer is never refused, so that other clients stay served


class ResponseBudget:
    """The total over all connections of one listener."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self.size = 0

    def affordable(self, request: Request, response: Response) -> Response:
        """Only a GET can be refused after it was handled: it changed nothing."""
        if self.size > self._limit and len(response.body) > _SMALL and request.method == "GET":
            return overloaded(
                "too many unread answers in memory (limits.buffered_bytes)"
            ).response()
        return response
