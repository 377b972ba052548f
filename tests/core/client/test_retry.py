import email.utils
import time

from nfsim.core.client.retry import DeliverySettings, wait_before_retry
from nfsim.core.http.messages import Response


def test_the_waits_between_attempts():
    def wait(failures, retry_after=None):
        response = Response(503, headers={"retry-after": retry_after} if retry_after else {})
        return wait_before_retry(DeliverySettings(), failures, response)

    assert [wait(n) for n in (1, 2, 3, 7, 8, 10_000)] == [0.5, 1, 2, 32, 60, 60]
    assert [wait(1, value) for value in ("7", "0", "9" * 500, "soon", "-1")] == [
        7,
        0,
        3600,
        0.5,
        0.5,
    ]
    assert wait(1, "Thu, 01 Jan 1970 00:00:00 GMT") == 0
    assert 500 < wait(1, email.utils.formatdate(time.time() + 600, usegmt=True)) <= 600


def test_a_retry_after_date_counts_from_the_date_of_a_peer_whose_clock_is_off():
    for day in ("Thu, 01 Jan 1970", "Fri, 01 Jan 2100"):
        headers = {"date": f"{day} 00:00:01 GMT", "retry-after": f"{day} 00:00:08 GMT"}
        assert wait_before_retry(DeliverySettings(), 1, Response(503, headers=headers)) == 7
