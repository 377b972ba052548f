"""The error of a test that waited in vain."""

from nfsim.core.http.messages import Problem


class WaitTimeout(Problem, AssertionError):
    """What a test waited for did not come. It fails the test, and the control API answers 504."""

    def __init__(self, detail: str) -> None:
        super().__init__(504, "TIMED_OUT_REQUEST", detail)
