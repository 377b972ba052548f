"""The control API of the mocks."""

from nfsim.core.api.routes import Route

ROUTES: tuple[Route, ...] = ()
