"""The Python package, installed outside the checkout in each way that the guide gives.

The ZIP is installed and run in test_examples.py.
"""

import json
import os
import subprocess
import sys

import pytest

from support import manual
from support.data import ROOT
from support.qgis import column

# The libraries are those of the tests, so that nothing is downloaded.
PIP = [sys.executable, "-m", "pip", "-q"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
MAIN_JOB = """
import json, sys
sys.modules["qgis"] = None
from quakefire import api
city, shakemap, log = sys.argv[1:]
result = api.situation_report(city, shakemap, fires=log, elapsed=30, runs=20)
print(json.dumps([api.__file__, result.expected_ignitions, result.headline, result.report()]))
"""


def wheel(source):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", "dist", "."], cwd=source, check=True)
    (built,) = (source / "dist").iterdir()
    assert f"dist/{built.name}" in (manual.GUIDE / "python.md").read_text("utf-8")
    return built


def git_url(source):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        subprocess.run([*git, *command], cwd=source, check=True, capture_output=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("route", [wheel, git_url])
def test_the_installed_package_is_whole_and_makes_a_situation_report_without_qgis(route, demo, tmp_path):
    site, package = tmp_path / "site", route(manual.copy_of_checkout(tmp_path / "clone"))
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, package], check=True)
    for folder, pattern in (("api", "*.pyi"), ("api", "*.py"), ("core", "*.py"), ("resources/tables", "*")):
        for path in (ROOT / folder).rglob(pattern):
            assert (site / "quakefire" / path.relative_to(ROOT)).exists()
    files = [demo / name for name in ("city.gpkg", "shape.zip", "dispatch_log.csv")]
    printed = subprocess.check_output(
        [sys.executable, "-c", MAIN_JOB, *files], cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)}
    )
    where, expected, headline, page = json.loads(printed)
    assert where.startswith(str(site))
    assert expected == pytest.approx(column(demo / "tract_risk.gpkg", "exp_ign").sum())
    assert "fires reported" in headline
    assert headline in page
