"""The route that Prometheus scrapes, at the server's root."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Response
from nfsim.rig import metrics
from nfsim.rig.rig import Rig


async def get_metrics(rig: Rig, call: Call) -> Response:
    store = rig.runtime.store
    text = rig.metrics.exposition(await store.scan(metrics.StoreGauges.read, store.size()))
    return Response(200, headers={"content-type": metrics.CONTENT_TYPE}, body=text)


ROUTES = (Route("GET", "/metrics", "GetMetrics", get_metrics),)
