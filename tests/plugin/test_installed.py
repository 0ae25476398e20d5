"""The tests of the installed plugin start the same QGIS that the other tests import."""

import subprocess

from qgis.core import Qgis

from support.installed import QGIS_PROCESS, Profile

SAY_VERSION = """
import json, os, pathlib
from qgis import core, utils
seen = {"errors": [], "version": core.Qgis.version(), "plugins": utils.active_plugins}
pathlib.Path(os.environ["TOUR_OUTPUT"], "tour.json").write_text(json.dumps(seen))
os._exit(0)
"""


def test_qgis_process_is_that_of_the_qgis_under_test(tmp_path):
    command = [QGIS_PROCESS, "--version"]
    done = subprocess.run(command, env=Profile(tmp_path).environment, capture_output=True, text=True)
    assert f"QGIS {Qgis.version()}" in done.stdout + done.stderr


def test_the_desktop_is_the_qgis_under_test_and_loads_the_plugin(tmp_path):
    script = tmp_path / "version.py"
    script.write_text(SAY_VERSION)
    seen = Profile(tmp_path).desktop(script, tmp_path, {})
    assert seen["version"] == Qgis.version()
    assert "quakefire" in seen["plugins"]
