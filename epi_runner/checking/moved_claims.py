"""How a run's claims differ from the committed ones."""

import math

import pandas as pd

_LAST_DIGITS = 1e-3  # an optimiser leaves these to the processor


def differences(found: pd.DataFrame, expected: pd.DataFrame) -> dict[str, str]:
    """What became of each claim that is missing, is new, or has another verdict, cause or number."""
    now, before = (table.set_index("id").to_dict("index") for table in (found, expected))
    moved = {key: "missing from this run" for key in before if key not in now}
    for key, row in now.items():
        if key not in before:
            moved[key] = "not among the committed claims"
            continue
        columns = ["verdict", "cause", "published", "tolerance"]
        # An unsound fit has run away, and where it stops depends on the processor.
        columns += [] if row["cause"] == "unsound-fit" else ["computed"]
        changed = [name for name in columns if not _same(before[key][name], row[name])]
        if changed:
            changes = (f"{name} {before[key][name] or 'none'} -> {row[name] or 'none'}" for name in changed)
            moved[key] = "; ".join(changes)
    return moved


def _same(one: str, other: str) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=_LAST_DIGITS)
    except ValueError:
        return one == other
