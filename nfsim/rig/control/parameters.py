"""The parameter types and `Route` arguments that several control routes share."""

from typing import Annotated, Any

from msgspec import Meta

from nfsim.datatypes.base import pattern
from nfsim.rig.scripts import Name

Limit = Annotated[int, Meta(ge=1, le=1_000)]
"""The size of one page of a list."""

SearchText = Annotated[str, Meta(min_length=1, max_length=300)]

BY_NAME: dict[str, Any] = {"variables": {"name": Name}}
BY_ID: dict[str, Any] = {"variables": {"id": Annotated[str, pattern(r"\d{1,18}")]}}
# curl labels a body as a form unless told otherwise, and the guard does not rely on the type.
ANY_MEDIA: dict[str, Any] = {"media": ("*/*",)}
