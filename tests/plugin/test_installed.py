"""The tests of the installed plugin start the same QGIS that the other tests import."""

import subprocess

from qgis.core import Qgis

from support.installed import QGIS_PROCESS, Profile

SAY_VERSION = """
import driver
from qgis import core, utils
driver.start({"version": lambda: driver.seen.update(version=core.Qgis.version(), plugins=utils.active_plugins)})
"""


def test_qgis_process_is_that_of_the_qgis_under_test(tmp_path):
    command = [QGIS_PROCESS, "--version"]
    done = subprocess.run(command, env=Profile(tmp_path).environment, capture_output=True, text=True)
    assert f"QGIS {Qgis.version()}" in done.stdout + done.stderr


def test_the_desktop_is_the_qgis_under_test_and_loads_the_plugin(tmp_path):
    script = tmp_path / "version.py"
    script.write_text(SAY_VERSION)
    seen = Profile(tmp_path).desktop(script, ["version"], tmp_path, {})["version"]
    assert not seen["errors"]
    assert seen["version"] == Qgis.version()
    assert "quakefire" in seen["plugins"]
