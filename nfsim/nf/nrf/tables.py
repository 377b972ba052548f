"""The queries for NF profiles that all three services use."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, load_json


def find_profile(db: Reader, instance_id: str) -> Object | None:
    body = db.value("SELECT body FROM nrf_profiles WHERE id = ?", (instance_id.lower(),))
    return None if body is None else load_json(body)


def profiles_of_type(db: Reader, nf_type: str) -> Iterator[Object]:
    rows = db.each("SELECT body FROM nrf_profiles WHERE nf_type = ? ORDER BY id", (nf_type,))
    return (load_json(body) for (body,) in rows)
