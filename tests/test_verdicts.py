"""Every verdict can fail: each gets evidence that tells against it, and evidence that is missing."""

import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from epi_helpers import claims
from epi_helpers.papers import Fault
from epi_runner import catalogue, stored_tables
from sitting import after_run_all

# For each conclusion, by its first words: code that turns its evidence against it, and code that takes it away.
FOLDER = Path(__file__).with_name("contrary_evidence")
EVIDENCE = {paper: tomllib.loads((FOLDER / f"{paper}.toml").read_text("utf-8")) for paper in catalogue.PAPERS}


def unsound(fit):
    return replace(fit, fault=Fault.POOR, problem="it is no better than a constant")


def askew(fit):
    return replace(fit, counts=fit.counts.set_axis(fit.counts.index[::-1]).sort_index())


@pytest.mark.slow
@pytest.mark.parametrize("paper", EVIDENCE)
def test_each_verdict_fails_on_contrary_and_on_missing_evidence(paper):
    with after_run_all(paper) as sitting:
        [cell] = [cell for cell in sitting.cells if "study.judge(" in cell.source]
        found = sitting.scrap("conclusions")
        assert claims.UNSUPPORTED not in set(found["verdict"])
        assert len(found) == len(EVIDENCE[paper]) == len(stored_tables.conclusions(paper))

        cell.source = cell.source[cell.source.index("study.judge(") :]  # so that a changed function stays changed
        namespace = sitting.variables
        namespace.update(unsound=unsound, askew=askew)
        as_run = dict(namespace)
        for words, changes in EVIDENCE[paper].items():
            for change in changes:
                exec(change, namespace)
                sitting.run(cell)
                verdicts = sitting.scrap("conclusions").set_index("conclusion")["verdict"]
                assert verdicts[verdicts.index.str.startswith(words)].tolist() == [claims.UNSUPPORTED], change
                namespace.update(as_run)
