"""How a run's claims differ from the committed ones."""

import math

import pandas as pd

from epi_runner.checking import tolerance

_WORDED = ("description", "note", "data")


def differences(found: pd.DataFrame, expected: pd.DataFrame, with_wording: bool = False) -> dict[str, str]:
    """What became of each claim that is missing, is new, or has another verdict, cause, number or wording."""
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
        if with_wording:
            changed += [name for name in _WORDED if not tolerance.same_text(before[key][name], row[name])]
        if changed:
            changes = (f"{name} {before[key][name] or 'none'} -> {row[name] or 'none'}" for name in changed)
            moved[key] = "; ".join(changes)
    return moved


def _same(one: str, other: str) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=tolerance.RELATIVE)
    except ValueError:
        return one == other
