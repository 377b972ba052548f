"""The control API of the client's report."""

from nfsim.core.api.routes import Route

ROUTES: tuple[Route, ...] = ()
