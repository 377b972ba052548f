"""The configuration: defaults, then the YAML file, then NFSIM_* variables, then flags."""

import logging
import os
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import urlsplit

import msgspec
from msgspec import Meta, field
from msgspec.structs import replace

from nfsim.core.base.conversion import parse_failure, type_info
from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.base.settings import Limits, Settings
from nfsim.core.base.yamltext import Unquoted, coerce, read_yaml
from nfsim.core.client.peers import PeerSettings
from nfsim.core.client.policy import CallbackSettings
from nfsim.core.client.retry import DeliverySettings
from nfsim.core.client.scp import ScpSettings
from nfsim.core.http.engines import EngineName
from nfsim.core.http.tls import TlsSettings
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.oauth2.tokens import OAuth2Settings
from nfsim.core.plugins.plugin import migrations_of
from nfsim.core.plugins.registry import PluginClass, Registry
from nfsim.core.runtime.instances import Selection
from nfsim.core.timers.clock import LATEST_SETTING
from nfsim.datatypes.base import view
from nfsim.datatypes.common import Mcc, Mnc, is_http_uri
from nfsim.datatypes.times import DateTime
from nfsim.rig.faults.rules import FaultRule, with_json_keys
from nfsim.rig.mocks.settings import mocks_in
from nfsim.rig.settings import ControlSettings, JournalSettings, Port, ReplicaCount

T = TypeVar("T")
log = logging.getLogger("nfsim")

DEFAULT_NFS = ("udsf", "adrf", "dcaf", "nwdaf")
NRF = "nrf"
MOCKS = "mocks"
_LATER_KEYS = (MOCKS, "replicas")
"""A plugin may have had such a name before the setting existed. The section is then its own."""
_NO_NF = "none"
_RESERVED = (
    "core",
    "health",
    "reset",
    "faults",
    "sinks",
    "deliveries",
    "snapshots",
    "listings",
    "token",
)
_CREATED_TABLE = re.compile(r"create\s+table\s+(\w+)\s*\(")
_REMOVED_TABLE = re.compile(r"(?:drop\s+table|alter\s+table(?=\s+\w+\s+rename\s+to))\s+(\w+)")
TOKEN_VARIABLE = "NFSIM_CONTROL_TOKEN"


class PlmnSettings(Settings, frozen=True):
    mcc: Mcc = "001"
    """The mobile country code."""
    mnc: Mnc = "01"
    """The mobile network code."""


class Config(Settings, frozen=True):
    """Every setting but the sections of the NFs, which their plugins declare."""

    nf: list[str] = field(default_factory=lambda: list(DEFAULT_NFS))
    """The NFs to run: installed plugins by name, or `module:attribute`.

    The module may be a file in the working directory. `nrf`, `dccf` and `mfaf` are built in too,
    and `none` serves no NF.
    """
    host: Annotated[str, Meta(min_length=1)] = "127.0.0.1"
    """The address to listen on."""
    port: Port = 7777
    """The port to listen on. 0 takes a free one, which the ready line names."""
    api_root: str | None = None
    """The start of every URI that nfsim hands out.

    Without it, an answer uses the request's authority, and a notification the bound address. It is
    required for a wildcard `host` with an NRF or peers.
    """
    engine: EngineName = "auto"
    """The HTTP/2 engine. See docs/reference/running.md#the-http2-engine."""
    db: Annotated[str, Meta(min_length=1)] = "nfsim.db"
    """The store's file. SQLite's `-wal` and `-shm` files and a `.lock` file stand beside it."""
    ephemeral: bool = False
    """Use a temporary store, which does not wait for the disk."""
    clock: Literal["real", "manual"] = "real"
    """A manual clock stands still until it is moved, and keeps its time across restarts."""
    clock_start: DateTime | None = None
    """The time of a new manual clock. By default, the wall time at the store's first start."""
    validation: Literal["strict", "lenient"] = "strict"
    """`lenient` repairs common mistakes. See docs/reference/validation.md#lenient-mode."""
    openapi: str | None = None
    """A folder of 3GPP's OpenAPI files, for deeper checks and for mocks."""
    openapi_requests: bool = True
    """With `openapi`, refuse the requests that break those files."""
    mocks: list[str] = field(default_factory=list)
    """With `openapi`, the APIs to mock. For stubs, see docs/reference/mocks.md."""
    replicas: dict[str, ReplicaCount | list[Port]] = field(default_factory=dict)
    """By NF, a number of replicas or their ports. See docs/reference/replicas.md."""
    seed: int | None = None
    """Makes ids and random choices repeatable."""
    access_log: bool = True
    """Write one line to standard error for each exchange."""
    log_format: Literal["text", "json"] = "text"
    """`json` writes the log as JSON lines."""
    plmn: PlmnSettings = field(default_factory=PlmnSettings)
    """The PLMN of the simulated network."""
    peers: list[PeerSettings] = field(default_factory=list)
    """NFs outside this process, which are then found without an NRF."""
    nrf: NrfClientSettings = field(default_factory=NrfClientSettings)
    scp: ScpSettings = field(default_factory=ScpSettings)
    """The SCP to send through."""
    tls: TlsSettings = field(default_factory=TlsSettings)
    """Certificates. `true` makes a new CA at each start. See docs/reference/security.md."""
    oauth2: OAuth2Settings = field(default_factory=OAuth2Settings)
    """Access tokens. See docs/reference/security.md#oauth2."""
    callbacks: CallbackSettings = field(default_factory=CallbackSettings)
    """The hosts that nfsim may call."""
    limits: Limits = field(default_factory=Limits)
    """What peers may ask of the server. A refused request stores nothing."""
    delivery: DeliverySettings = field(default_factory=DeliverySettings)
    """Notifications, and the other requests that NFs send. All times are real seconds."""
    control: ControlSettings = field(default_factory=ControlSettings)
    """The control API, and limits on what tests set up."""
    journal: JournalSettings = field(default_factory=JournalSettings)
    """The record of the latest exchanges."""
    faults: list[FaultRule] = field(default_factory=list)
    """Fault rules that apply from the start and after each reset. See docs/reference/faults.md."""

    def __post_init__(self) -> None:
        if self.api_root is not None and (
            not is_http_uri(self.api_root) or re.search("[?#]", self.api_root)
        ):
            raise ValueError("api_root must be an absolute http or https URI without a query")
        if self.host in ("0.0.0.0", "::") and (self.nrf.uri or self.peers) and not self.api_root:
            raise ValueError(f"host {self.host} with an NRF or peers needs api_root (--api-root)")
        if self.mocks and not self.openapi:
            raise ValueError("mocks needs openapi (--openapi DIR), a folder of OpenAPI files")
        if self.clock_start is not None and self.clock != "manual":
            raise ValueError("clock_start needs clock: manual")
        if not 0 <= (self.clock_start or 0) <= LATEST_SETTING:
            raise ValueError("clock_start must lie between the years 1970 and 9998")


class Setup(msgspec.Struct, frozen=True):
    config: Config
    selections: dict[str, Selection]
    control_token: str | None
    certificates: object = None
    """With `tls: true`, the owner of the files that `config.tls` names."""
    mocks: dict[str, list[Any]] = {}
    """The APIs to mock, each with its stubs. Those are checked once the API's file is read."""
    has_default_nfs: bool = False


def from_file(path: str | os.PathLike[str]) -> Mapping[str, Any]:
    content = read_yaml(path)
    if content is not None and not isinstance(content, Mapping):
        raise NfsimError(f"{path} must hold settings as `key: value` lines")
    return content or {}


def from_environment(variables: Mapping[str, str]) -> dict[str, Any]:
    """NFSIM_PORT sets `port`, and NFSIM_LIMITS__BODY_BYTES sets `limits.body_bytes`."""
    layer: dict[str, Any] = {}
    for name, value in variables.items():
        keys = name.removeprefix("NFSIM_").lower().split("__")
        # Ignore unknown NFSIM_ variables, since container platforms generate some.
        if (
            name.startswith("NFSIM_")
            and value
            # Kubernetes sets NFSIM_PORT to such a value if a service is named nfsim.
            and not value.startswith("tcp://")
            and (keys[1:] or keys[0] in Config.__struct_fields__)
        ):
            nested: Any = Unquoted(value)
            for key in reversed(keys):
                nested = {key: nested}
            layer = merged(layer, nested)
    return layer


def load(*layers: Mapping[str, Any]) -> Setup:
    """Check the settings and find the plugins. A later layer beats an earlier one."""
    raw: dict[str, Any] = {}
    for layer in layers:
        if "db" in layer and "ephemeral" not in layer:
            raw.pop("ephemeral", None)
        raw = merged(raw, layer)
    registry = Registry()
    has_default_nfs = raw.get("nf") is None
    plugins = _plugins(raw.pop("nf", None), registry)
    settings = {}
    sections = {key: raw.pop(key) for key in list(raw) if key not in Config.__struct_fields__}
    for key in _LATER_KEYS:
        if isinstance(raw.get(key), Mapping) and (key in plugins or key in registry):
            sections[key] = raw.pop(key)
    mocks = mocks_in(layer[MOCKS] for layer in layers if MOCKS in layer and MOCKS not in sections)
    if isinstance(shared := raw.get(NRF), Mapping):
        # The section `nrf` holds both the keys for using an NRF and those of the NRF plugin.
        raw[NRF] = {k: v for k, v in shared.items() if k in NrfClientSettings.__struct_fields__}
        if rest := {k: v for k, v in shared.items() if k not in raw[NRF]}:
            sections[NRF] = rest
    for key, section in sections.items():
        if key not in plugins and key not in registry:
            known = [*Config.__struct_fields__, *plugins, *registry.names]
            raise NfsimError(f"unknown setting {key}{suggestion(str(key), known)}")
        # The section of an NF that does not run is checked too: one file serves any --nf.
        plugin = plugins.get(key) or registry.load(key)
        settings[key] = convert(section, plugin.settings_type, key)
    wants_certificates, mutual = _take_tls_switch(raw, layers)
    if "faults" in raw:
        raw["faults"] = with_json_keys(raw["faults"])
    config = convert(raw | {"nf": list(plugins), MOCKS: list(mocks)}, Config, "")
    selections = {}
    for name, plugin in plugins.items():
        own = settings.get(name) or convert({}, plugin.settings_type, name)
        selections[name] = Selection(plugin.for_settings(own), own)
    setup = Setup(
        config,
        selections,
        os.environ.get(TOKEN_VARIABLE) or None,
        mocks=mocks,
        has_default_nfs=has_default_nfs,
    )
    return _with_certificates(setup, mutual) if wants_certificates else setup


def _take_tls_switch(raw: dict[str, Any], layers: Iterable[Mapping[str, Any]]) -> tuple[bool, bool]:
    """Take `tls` out if it names no files. Return whether to make them, and whether for mutual TLS.

    `tls: true` replaces the files of an earlier layer, but does not switch its `mutual` off.
    """
    section = raw.get("tls")
    if not (_is_switch(section) or (isinstance(section, Mapping) and set(section) == {"mutual"})):
        return False, False
    del raw["tls"]
    is_on = mutual = False
    for section in (layer.get("tls") for layer in layers):
        if _is_switch(section):
            is_on = convert(section, bool, "tls")
            mutual = mutual and is_on
        elif isinstance(section, Mapping):
            mutual = convert(section.get("mutual", mutual), bool, "tls.mutual")
    return is_on or mutual, mutual


def _is_switch(value: object) -> bool:
    return isinstance(value, bool | str) and str(value).lower() in ("true", "false")


def _with_certificates(setup: Setup, mutual: bool) -> Setup:
    from nfsim.core.http.certificates import Certificates  # cryptography is slow to load

    config = setup.config
    certificates = Certificates([config.host, urlsplit(config.api_root or "").hostname or "::1"])
    config = replace(config, tls=replace(certificates.settings, mutual=mutual))
    return replace(setup, config=config, certificates=certificates)


def merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(under)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def _plugins(wanted: Any, registry: Registry) -> dict[str, PluginClass]:
    if wanted is None:
        wanted = DEFAULT_NFS
    elif isinstance(wanted, str):
        wanted = [name.strip() for name in wanted.split(",") if name.strip()]
        if not wanted:
            raise NfsimError(f"nf names no NF; installed are {', '.join(registry.names)}")
    elif not isinstance(wanted, list | tuple):
        raise NfsimError("nf must be a list of names, such as [udsf, adrf]")
    if _NO_NF in (names := [str(n).lower() for n in wanted]) and _NO_NF not in registry:
        if len(names) > 1:
            raise NfsimError(f"nf is either {_NO_NF} or a list of NFs, not both")
        wanted = []
    plugins: dict[str, PluginClass] = {}
    for plugin in map(registry.load, wanted):
        if plugins.get(plugin.name) is plugin:
            log.warning("nf names %s twice, but a simulator runs one instance of it", plugin.name)
        if plugins.setdefault(plugin.name, plugin) is not plugin:
            raise NfsimError(f"two plugins have the name {plugin.name}")
        if plugin.name in {*Config.__struct_fields__, *_RESERVED} - {NRF, *_LATER_KEYS}:
            raise NfsimError(f"a plugin cannot have the name {plugin.name}, which nfsim uses")
    _refuse_second_instances(plugins.values())
    return plugins


def _refuse_second_instances(plugins: Iterable[PluginClass]) -> None:
    owners: dict[str, str] = {}
    for plugin in plugins:
        for resource in _paths_and_tables(plugin):
            if owners.setdefault(resource, plugin.name) != plugin.name:
                raise NfsimError(
                    f"{owners[resource]} and {plugin.name} both need {resource}: two instances of"
                    " one NF cannot share a simulator, so start one for each"
                )


def _paths_and_tables(plugin: PluginClass) -> list[str]:
    """List the paths that a plugin serves and the tables that its migrations leave behind.

    A table created with IF NOT EXISTS is not listed, since plugins may share it on purpose.
    """
    steps = (step for steps in migrations_of(plugin).values() for step in steps)
    sql = ";".join(step.lower() for step in steps if isinstance(step, str))
    removed = _REMOVED_TABLE.findall(sql)
    tables = (name for name in _CREATED_TABLE.findall(sql) if name not in removed)
    paths = (prefix + api.root for api in plugin.apis for prefix in api.prefixes)
    return [*(f"the path {path}" for path in paths), *(f"the table {name}" for name in tables)]


def convert(raw: Any, kind: type[T], section: str) -> T:
    hashable: Any = kind
    try:
        # Most sections are empty, and inspecting their types would slow the start down.
        return view(raw if raw == {} else coerce(raw, type_info(hashable), section), kind)
    except msgspec.ValidationError as error:
        failure = parse_failure(error)
        key = (section + failure.location).lstrip(".")
        # Show a pattern without the anchors that `datatypes.base.pattern` puts around it.
        reason = failure.reason.replace("`", "").replace("^(?:", "").replace("$(?!\\\\n)", "$")
        raise NfsimError(f"setting {key}: {reason}" if key else f"setting {reason}") from None
