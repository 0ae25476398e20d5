"""What a process that is killed part way leaves behind."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from support import village
from support.data import ROOT
from support.qgis import column, read, save, wkts
from support.writing import FORMATS, buildings, check_geopackage, right_answer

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


# Forks once for each rename of the commit, and each child dies right after its own.
KILLED_COMMITS = """
import itertools, os, shutil, sys
from quakefire.scripts import headless
processing, (tracts, houses, earlier), replace = headless.start(), sys.argv[1:], os.replace
def rename(source, target):
    replace(source, target)
    if source != target and next(renames) == last:
        os.kill(os.getpid(), 9)
for last in itertools.count():
    folder, renames = shutil.copytree(earlier, f"{earlier}{last}"), itertools.count()
    if not os.fork():
        os.replace = rename
        outputs = {"OUTPUT_TRACTS": f"{folder}/t.gpkg", "OUTPUT_BUILDINGS": f"{folder}/b.shp"}
        processing.run("quakefire:ignitionrisk", {"TRACTS": tracts, "BUILDINGS": houses, **outputs})
        os._exit(0)
    if os.waitstatus_to_exitcode(os.wait()[1]) != -9:
        os._exit(0)
"""


def test_a_killed_commit_leaves_each_output_old_or_new_and_a_shapefile_perhaps_missing(run, tmp_path):
    earlier = tmp_path / "run"
    outputs = {"OUTPUT_TRACTS": earlier / "t.gpkg", "OUTPUT_BUILDINGS": earlier / "b.shp"}
    run("ignitionrisk", TRACTS=village.tracts(pga_g=[0.3, 0.2]), BUILDINGS=buildings(5), **outputs)
    tracts, houses = (
        save(village.tracts(pga_g=[0.6, 0.2]), tmp_path / "t.gpkg"),
        save(buildings(8), tmp_path / "b.gpkg"),
    )
    subprocess.run([sys.executable, "-c", KILLED_COMMITS, tracts, houses, earlier], check=True, timeout=600)
    old = {file.name: file.read_bytes() for file in earlier.glob("b.*")}
    states = set()
    for folder in tmp_path.glob("run?*"):
        pga = round(column(folder / "t.gpkg", "pga_g")[0], 6)
        if (folder / "b.shp").exists():
            states.add((pga, len(wkts(folder / "b.shp")), *set(column(folder / "b.shp", "pga_g").round(6))))
        else:
            states.add((pga, "missing"))
            assert all(data in [one.read_bytes() for one in folder.rglob(name)] for name, data in old.items())
    assert states == {(0.6, 5, 0.3), (0.6, "missing"), (0.6, 8, 0.6)}


KILLED_WHILE_ADDING = """
import os, resource, signal, sys
from quakefire.scripts import headless
processing, (tracts, houses, city) = headless.start(), sys.argv[1:]
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(city) + 9000,) * 2)
processing.run("quakefire:buildingignition", {"TRACTS": tracts, "BUILDINGS": houses, "OUTPUT": city + "|layername=b"})
"""


def test_a_process_killed_while_it_adds_a_layer_leaves_the_old_one(tracts, tmp_path):
    city = save(buildings(3000, note=["x" * 200] * 3000), tmp_path / "city.gpkg", "mine")
    save(buildings(3), city, "b")
    houses = save(buildings(1000), tmp_path / "b.gpkg")
    done = subprocess.run([sys.executable, "-c", KILLED_WHILE_ADDING, tracts, houses, city], timeout=600)
    assert done.returncode == -signal.SIGXFSZ
    assert (tmp_path / "city.gpkg-journal").exists()
    assert read(f"{city}|layername=b")["number"] == [0, 1, 2]
    check_geopackage(city)
