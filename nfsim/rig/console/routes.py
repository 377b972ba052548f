"""The console's files and /metrics, at the server's root, and its additions to the control API."""

from nfsim.core.routes import Route

ROOT_ROUTES: tuple[Route, ...] = ()
CONTROL_ROUTES: tuple[Route, ...] = ()
