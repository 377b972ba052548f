"""The arguments of Simulator and SyncSimulator, written out for editors and type checkers.

At run time both take any keyword, and `nfsim.config` checks it and supplies the defaults.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar, cast

from nfsim.core.plugins.registry import PluginClass

F = TypeVar("F")

Section = Mapping[str, Any]
"""One section of the configuration, with the keys that it has in a YAML file."""


def _signature(
    self: Any,
    nf: str | Sequence[str | PluginClass] | None = None,
    *,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    host: str = ...,
    port: int = ...,
    api_root: str | None = ...,
    db: str | os.PathLike[str] = ...,
    ephemeral: bool = ...,
    engine: Literal["auto", "h2", "ngh2"] = ...,
    clock: Literal["real", "manual"] = ...,
    clock_start: str | None = ...,
    validation: Literal["strict", "lenient"] = ...,
    openapi: str | os.PathLike[str] | None = ...,
    openapi_requests: bool = ...,
    mocks: str | Sequence[str | Section] | Mapping[str, Section | None] = ...,
    replicas: Mapping[str, int | Sequence[int]] = ...,
    seed: int | None = ...,
    access_log: bool = ...,
    log_format: Literal["text", "json"] = ...,
    plmn: Section = ...,
    peers: Sequence[Section] = ...,
    nrf: Section = ...,
    scp: Section = ...,
    tls: Section | bool = ...,
    oauth2: Section = ...,
    callbacks: Section = ...,
    limits: Section = ...,
    delivery: Section = ...,
    control: Section = ...,
    journal: Section = ...,
    faults: Sequence[Section] = ...,
    **nf_sections: Section,
) -> None: ...


def _signature_of(model: F) -> Callable[[Callable[..., None]], F]:
    return lambda function: cast(F, function)


simulator_arguments = _signature_of(_signature)
"""A decorator that gives an `__init__` the signature above, and leaves its behaviour alone."""
