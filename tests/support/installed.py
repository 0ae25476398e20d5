"""The plugin as a user has it: unpacked from the ZIP into an empty QGIS profile."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata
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
        # The optional package that a user with a water network installs. QGIS imports from this folder too.
        epanet = metadata.distribution("epanet-plus")
        for name in {file.parts[0] for file in epanet.files if file.parts[0].startswith("epanet")}:
            (folder / "python" / name).symlink_to(epanet.locate_file(name))
        (folder / "QGIS").mkdir()
        (folder / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
        # Without the checkout and the development tools.
        self.environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
        self.environment.update(HOME=str(home), QGIS_CUSTOM_CONFIG_PATH=str(home / "config"), PATH=PATH)

    def desktop(self, script, scenes, out, settings):
        """Plays scenes of a script of support/desktop on a laptop's screen, and returns what each saw.

        They share one QGIS, for speed. If a scene brings it down, the others go on in a new one.
        """
        seen = {}
        while left := [name for name in scenes if name not in seen]:
            files = {name: out / f"{name}.json" for name in left}
            for file in files.values():
                file.unlink(missing_ok=True)
            log = self._play(script, left, out, settings)
            played = {name: json.loads(file.read_text()) for name, file in files.items() if file.exists()}
            assert played, log[-4000:]
            last = played[list(played)[-1]]
            if "clicks" not in last or "Traceback" in log:
                last["errors"].append(log[-4000:])
            seen.update(played)
        return seen

    def _play(self, script, scenes, out, settings):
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
            "TOUR_SCENES": " ".join(scenes),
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
        return done.stderr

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
