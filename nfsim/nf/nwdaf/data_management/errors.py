"""The application errors of Nnwdaf_DataManagement (TS 29.520 5.3.7.3)."""

from nfsim.plugin import Problem


def cannot_be_served(why: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", why)
