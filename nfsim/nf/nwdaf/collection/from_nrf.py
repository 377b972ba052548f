"""Observations from an NRF's status notifications (TS 29.510 5.2.2.6).

A deregistration and a list of changes leave out the rest of a profile, so it is remembered.
"""

import msgspec

from nfsim.datatypes.base import Object, view
from nfsim.exposure import Report
from nfsim.nf.nwdaf.collection import tables
from nfsim.nf.nwdaf.collection.messages import Profile
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason, slice_columns
from nfsim.plugin import PatchError, apply_patch

GONE = "UNREGISTERED"

_KEPT = Profile.__struct_fields__
_STATUSES = {"CANARY_RELEASE": "REGISTERED"}


def instance_of(notification: Object) -> str:
    path = str(notification["nfInstanceUri"]).partition("?")[0]
    return path.rstrip("/").rpartition("/")[2].lower()


def omits_its_change(notification: Object) -> bool:
    """Whether it says that a profile has changed, but not how."""
    told = any(map(notification.get, ("nfProfile", "completeNfProfile", "profileChanges")))
    return notification["event"] == "NF_PROFILE_CHANGED" and not told


def read(collected: CollectedRows, report: Report, document: Object) -> None:
    instance = instance_of(document)
    before = profile = tables.profile(collected.tx, collected.upstream.id, instance)
    given = document.get("nfProfile", document.get("completeNfProfile"))
    if report.event == "NF_DEREGISTERED":
        if document.get("conditionEvent") == "NF_REMOVED":
            return  # it has only left the set of NFs that the subscription is about
        profile = {name: profile[name] for name in profile if name != "load"} | {"nfStatus": GONE}
    elif report.event not in ("NF_REGISTERED", "NF_PROFILE_CHANGED"):
        collected.skip(Reason.UNUSED_EVENT, report.event)
        return
    elif given is not None:
        profile = {name: given[name] for name in _KEPT if name in given}
    else:
        for change in document.get("profileChanges", ()):
            profile = _changed(collected, profile, change)
    is_same = report.event == "NF_PROFILE_CHANGED" and before and profile == before
    if is_same or omits_its_change(document):
        return  # the old load is no new sample
    if "nfType" not in profile:
        collected.skip(Reason.UNKNOWN_NF, instance)
        return
    tables.put_profile(collected.tx, collected.upstream.id, instance, profile)
    status = profile.get("nfStatus")
    columns = {
        "nfInstanceId": instance,
        "nfType": profile["nfType"],
        "load": profile.get("load"),
        "status": _STATUSES.get(status or "", status),
        "nfSetId": next(iter(profile.get("nfSetIdList", ())), None),
    }
    only = profile["sNssais"][0] if len(profile.get("sNssais", ())) == 1 else None
    collected.add("nf-load", report.time, **columns, **slice_columns(only))


def _changed(collected: CollectedRows, profile: Object, change: Object) -> Object:
    """A profile after one ChangeItem, if that is about what is kept."""
    path, op = change["path"], change["op"].lower()
    if path.removeprefix("/").partition("/")[0] not in _KEPT:
        return profile
    if op == "replace" and path.count("/") == 1:
        op = "add"  # the attribute may be new to us
    try:
        item = {"op": op, "path": path, "value": change.get("newValue")}
        changed: Object = apply_patch(profile, [item], collected.ctx.limits)
        view(changed, Profile)
    except (PatchError, msgspec.ValidationError):
        collected.skip(Reason.BAD_VALUE, change)
        return profile
    return changed
