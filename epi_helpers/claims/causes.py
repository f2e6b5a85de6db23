"""Why a claim needed a correction, or did not come out."""

from dataclasses import dataclass

BY_VERDICT = {
    "corrected": ("equation", "chosen-setting"),
    "not-reproduced": ("paper-error", "other-data", "our-definition", "unsound-fit", "unexplained"),
}


@dataclass(frozen=True)
class Cause:
    """`name` goes to the column `cause`, and `text` to the note."""

    name: str
    text: str


def misprint(text: str) -> Cause:
    """A fix to one of the paper's equations. Any other fix is a chosen setting."""
    return Cause("equation", text)


def unexplained(text: str = "We found no cause") -> Cause:
    """A miss whose cause we do not know."""
    return Cause("unexplained", text)
