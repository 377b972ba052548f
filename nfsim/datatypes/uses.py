"""What becomes of an attribute of a request: it is honoured, refused, or without effect."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import msgspec
from msgspec import UNSET


class Use(msgspec.Struct, frozen=True):
    """Says what becomes of one attribute of a request, in a Message's `attribute_uses`.

    Without a Use, a field of the Message is honoured, and any other name is unknown.
    A reason is a clause that follows the attribute's name, such as "needs a UDM to ask".
    A `default` is a value that means the same as absence, and so is neither refused nor reported.
    """

    state: Literal["honoured", "refused", "no effect", "stored"]
    reason: str = ""
    kind: Any = None
    """For an honoured attribute: the type that names its own attributes."""
    default: Any = UNSET
    """A value that means the same as absence, and so is neither refused nor reported."""
    by_handler: bool = False
    reported: bool = True

    @classmethod
    def honoured(cls, kind: Any = None, *, unless: str = "") -> Self:
        """For an attribute that is no field of its Message, or that is not always honoured.

        `kind` is not validated. Without one, or a field's type, the value is used as a whole.
        `unless` says when it is refused or has no effect, which its handler must then report.
        """
        return cls("honoured", unless, kind)

    @classmethod
    def refused(cls, reason: str, *, default: Any = UNSET, by_handler: bool = False) -> Self:
        """It gets a 400, or with `by_handler` whatever refusal its API provides."""
        return cls("refused", reason, default=default, by_handler=by_handler)

    @classmethod
    def no_effect(cls, reason: str, *, default: Any = UNSET, reported: bool = True) -> Self:
        """It is accepted, and reported in the journal and the log.

        `reported=False` is for what asks for nothing, or cannot be left out of a valid request.
        """
        return cls("no effect", reason, default=default, reported=reported)

    @classmethod
    def of_feature(cls, name: str, *, default: Any = UNSET) -> Self:
        """It has no effect, since it belongs to a feature that nfsim never agrees to."""
        return cls.no_effect(f"belongs to the feature {name}, which is not served", default=default)

    @classmethod
    def stored(cls) -> Self:
        """It is only stored and returned or passed on, and is not reported."""
        return cls("stored")


Uses = Mapping[str, Use]
"""By attribute. One key may hold several names with spaces between them."""
