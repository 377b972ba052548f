"""The HTTP/2 engines, each imported only when it is chosen."""

from nfsim.core.http.engines.interface import Engine


def load_engine() -> type[Engine]:
    from nfsim.core.http.engines.h2_engine import H2Engine

    return H2Engine
