"""The plugin as a user has it: unpacked from the ZIP into an empty QGIS profile."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from quakefire.scripts import package

TOURS = Path(__file__).with_name("desktop")
# The QGIS under test is installed beside the Python on which the tests' venv was made.
PROGRAMS = Path(sys.base_prefix, "bin")
PATH = f"{PROGRAMS}{os.pathsep}{os.defpath}"
DESKTOP = str(PROGRAMS / "qgis")
# Debian 12's launcher passes an option that QGIS 3.22 rejects.
QGIS_PROCESS = shutil.which("qgis_process.bin", path=PROGRAMS) or str(PROGRAMS / "qgis_process")
# QGIS's news feed and font downloads are off, so that no test reaches the internet.
SETTINGS = r"""
[PythonPlugins]
quakefire=true
processing=true
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
"""


class Profile:
    def __init__(self, home):
        self.home = home
        folder = home / "config" / "profiles" / "default"
        with zipfile.ZipFile(package.build(home)) as archive:
            archive.extractall(folder / "python" / "plugins")
        (folder / "QGIS").mkdir()
        (folder / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
        # Without the checkout and the development tools.
        self.environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
        self.environment.update(HOME=str(home), QGIS_CUSTOM_CONFIG_PATH=str(home / "config"), PATH=PATH)

    def desktop(self, script, out, settings):
        """Runs a script of support/desktop in QGIS on a laptop's screen, and returns what it saw."""
        (out / "tour.json").unlink(missing_ok=True)
        scratch = self.home / "scratch"  # anew each time, as QGIS's temporary files are
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        environment = {
            **self.environment,
            "QT_QPA_PLATFORM": "xcb",
            "LANG": "C.UTF-8",
            "TMPDIR": str(scratch),
            "PYTHONPATH": str(TOURS),
            "PYTHONDONTWRITEBYTECODE": "1",
            "TOUR_OUTPUT": str(out),
            "TOUR_SETTINGS": json.dumps(settings),
        }
        options = [
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            self.home / "config",
            "--code",
            TOURS / script,
        ]
        command = ["timeout", "1800", "xvfb-run", "-a", "-s", "-screen 0 1366x768x24", DESKTOP, *options]
        done = subprocess.run(command, env=environment, cwd=self.home, capture_output=True, text=True)
        assert (out / "tour.json").exists(), done.stderr[-4000:]
        seen = json.loads((out / "tour.json").read_text())
        assert not seen["errors"], seen["errors"][0]
        assert "Traceback" not in done.stderr
        return seen

    def process(self, algorithm, parameters):
        """Runs qgis_process and returns its results."""
        values = [
            f"{name}={one}"
            for name, value in parameters.items()
            for one in (value if isinstance(value, list) else [value])
        ]
        command = [QGIS_PROCESS, "--json", "run", f"quakefire:{algorithm}", "--", *values]
        done = subprocess.run(command, env=self.environment, cwd=self.home, capture_output=True, text=True)
        assert done.returncode == 0, f"{algorithm}: {done.stderr[-3000:]}{done.stdout[-1000:]}"
        assert "Traceback" not in done.stderr
        return json.loads(done.stdout[done.stdout.index("{") :])["results"]


def screenshots(tmp_path_factory, name):
    """The folder for a tour's pictures: inside QUAKEFIRE_SCREENSHOTS, if that is set."""
    kept = os.environ.get("QUAKEFIRE_SCREENSHOTS")
    folder = Path(kept, name) if kept else tmp_path_factory.mktemp(name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
