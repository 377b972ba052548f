"""The error that stops nfsim from doing what its user asked."""


class NfsimError(Exception):
    """A mistake in the set-up or the use of nfsim. Its message is one line that names the cause."""
