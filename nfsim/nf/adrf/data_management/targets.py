"""Translates a storage subscription into the subscription that the ADRF makes at its target."""

from nfsim.datatypes.base import Object
from nfsim.exposure import DATA_APIS, SOURCES, UpstreamRequest
from nfsim.nf.adrf.data_management import shapes
from nfsim.nf.adrf.data_management.features import MULTI_PROCESSING
from nfsim.plugin import Problem, Validator

NWDAF_ANALYTICS = DATA_APIS["NWDAF", "anaSub"].collection


def upstream_request(request: Object, nf_type: str, correlation_id: str) -> UpstreamRequest:
    given = shapes.subscription_in(request)
    assert given
    kind, subscription = given
    api = DATA_APIS[nf_type, kind]
    assert api.correlation
    if api.collection == NWDAF_ANALYTICS:
        body = dict(subscription)
    else:
        body = {kind: subscription} | instructions(request, nf_type)
        needed = [s.feature for s in SOURCES.values() if s.feature and s.data_sub in subscription]
        needed += [MULTI_PROCESSING] if "multiProcInstructs" in body else []
        body |= {"suppFeat": api.features.mask(*needed)} if needed else {}
    instance_id, set_id = request.get("targetNfId"), request.get("targetNfSetId")
    return UpstreamRequest(
        nf_type,
        api.collection,
        body | {api.correlation: correlation_id},
        [api.callback],
        instance_id and instance_id.lower(),
        set_id and set_id.lower(),
    )


def check_for_nwdaf_analytics(request: Object, validator: Validator) -> None:
    """Refuse the instructions that would change what is stored, or when: they cannot be sent."""
    reason = "cannot be passed to Nnwdaf_EventsSubscription"
    form = request.get("formatInstruct", {})
    asked = ["/formatInstruct/reportingOptions"] if "reportingOptions" in form else []
    asked += [f"/{name}" for name in ("procInstruct", "multiProcInstructs") if name in request]
    if asked:
        raise Problem.incorrect(asked[0], f"{reason}: name a DCCF as the target", optional=True)
    if form and form != {"consTrigNotif": False}:
        validator.ignore("/formatInstruct", reason)


def instructions(request: Object, nf_type: str) -> Object:
    """Return the formatting and processing instructions as the target's API names them."""
    passed = {name: request[name] for name in ("formatInstruct",) if name in request}
    processing = request.get("multiProcInstructs") or shapes.as_list(
        request.get("procInstruct", [])
    )
    if not processing:
        return passed
    if nf_type == "DCCF":
        return passed | {"procInstructs": processing}
    if "multiProcInstructs" not in request:
        return passed | {"procInstruct": processing[0]}
    return passed | {"multiProcInstructs": processing}
