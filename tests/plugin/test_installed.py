"""The tests of the installed plugin start the same QGIS that the other tests import."""

import subprocess

import pytest
from qgis.core import Qgis

from support.installed import DESKTOP, QGIS_PROCESS, Profile


@pytest.mark.parametrize("program", [DESKTOP, QGIS_PROCESS], ids=["desktop", "qgis_process"])
def test_the_qgis_that_is_started_is_the_one_under_test(program, tmp_path):
    done = subprocess.run(
        [program, "--version"], env=Profile(tmp_path).environment, capture_output=True, text=True
    )
    assert f"QGIS {Qgis.version()}" in done.stdout + done.stderr
