"""A write-back whose process is killed leaves all of the result or none."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from support.data import ROOT
from support.qgis import column, read, save, wkts
from support.writing import FORMATS, buildings, right_answer

N = 200  # enough for every file to grow


@pytest.fixture(scope="module")
def wrecks(tracts, tmp_path_factory):
    """By format: the buildings as they were, and as each killed run left them. The last run finished."""
    made = buildings(N, material=["wood"] * N)
    sources = [save(made, tmp_path_factory.mktemp("source") / f"b{suffix}") for suffix in FORMATS]
    command = [sys.executable, "-m", "support.killer", tmp_path_factory.mktemp("runs"), tracts]
    done = subprocess.run(
        [*command, *sources], cwd=ROOT / "tests", capture_output=True, text=True, timeout=900
    )
    assert not done.returncode, done.stderr
    copies = json.loads(done.stdout)
    return {one.suffix: [one, *(Path(copy, one.name) for copy in copies[str(one)])] for one in sources}


@pytest.mark.parametrize("suffix", FORMATS)
def test_all_or_nothing(run, tracts, wrecks, suffix):
    source, *killed, finished = wrecks[suffix]
    traces = {file.name.removeprefix(source.name) for path in killed for file in path.parent.iterdir()}
    assert any(name.startswith(("-journal", "-wal", ".quakefire-")) for name in traces), (
        "none died in a write"
    )
    assert column(finished, "p_ig_bldg") == approx([right_answer()] * N)
    before, after = ((read(path), wkts(path)) for path in (source, finished))
    found = [(read(path), wkts(path)) for path in killed]
    assert all(one in (before, after) for one in found)
    assert before in found and after in found
    run("writeback", BUILDINGS=killed[-1], TRACTS=tracts)
    assert (read(killed[-1]), wkts(killed[-1])) == after
