"""Names in a message of a command."""

from collections.abc import Iterable


def quoted(items: Iterable[object], most: int = 12) -> str:
    """Some names for a message.

    >>> quoted("abc", most=2)
    "'a', 'b' and 1 more"
    """
    shown = [repr(item[:60] if isinstance(item, str) else item) for item in items]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
