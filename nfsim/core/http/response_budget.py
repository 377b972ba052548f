"""Limits the memory that answers take while they wait for peers that read slowly or not at all."""

from nfsim.core.http.messages import Request, Response, overloaded

_SMALL = 2**16  # up to this size an answer is never refused, so that other clients stay served


class ResponseBudget:
    """Counts the unsent bytes of the answers on all connections of one listener."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self.size = 0

    def admit(self, request: Request, response: Response) -> Response:
        """Replace a large answer with a 503 while the budget is used up.

        The request has been handled already, so this is safe only for a GET.
        """
        if self.size > self._limit and len(response.body) > _SMALL and request.method == "GET":
            return overloaded(
                "too many unread answers in memory (limits.buffered_bytes)"
            ).response()
        return response
