"""Follows the guide as a new user would, with every download going to a server on this machine."""

import os
import re
import subprocess
import sys
from contextlib import closing

import pytest

from quakefire.core.features.response.situation.stored import read_previous
from quakefire.core.files import download

from support import installed, manual
from support.data import ROOT

# In an order in which each page finds the files of those before it.
SHELL_PAGES = ("install", "city", "quiet-day", "your-data", "the-day", "planning", "unattended")
# Their commands are for the demo town's folder.
DOOR_PAGES = ("fire-doors", "door-fragility", "storey-drift")
# These install system packages, and the second runs this very test.
NOT_RUN = ("scripts/demo.sh", "scripts/check.sh")


@pytest.fixture
def sites(processing, tmp_path):
    with closing(manual.berkeley_sites(tmp_path)) as server:
        yield server


class Shell:
    """A user with a clone, an empty home folder, and no development tools."""

    def __init__(self, home, sites):
        self.folder, self.printed = manual.copy_of_checkout(home / "clone"), {}
        self.settings = home / ".local/share/QGIS/QGIS3/profiles/default/QGIS/QGIS3.ini"
        self.settings.parent.mkdir(parents=True)
        mirrors = [f"{name.split('/')[1]}={value}" for name, value in sites.settings(home / "cache").items()]
        self.settings.write_text("\n".join(["[quakefire]", *mirrors, ""]))
        (home / "bin").mkdir()
        (home / "bin" / "python3").symlink_to(sys.executable)
        launcher = home / "bin" / "qgis_process"
        launcher.write_text(f'#!/bin/sh\nexec "{installed.QGIS_PROCESS}" "$@"\n')
        launcher.chmod(0o755)
        dropped = ("PYTHONPATH", "VIRTUAL_ENV", "QGIS_CUSTOM_CONFIG_PATH", "XDG_", "QUAKEFIRE_")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
        self.environment.update(HOME=str(home), PATH=f"{home / 'bin'}{os.pathsep}{installed.PATH}")

    def follow(self, page):
        for block in manual.blocks(page):
            if block.language == "csv":
                (self.folder / block.file).write_text(block.code, "utf-8")
            for command in manual.commands(block.code) if block.language == "sh" else []:
                if command not in (*NOT_RUN, *self.printed):
                    self.run(command)

    def run(self, command):
        assert not re.search("://|@", command), f"{command} names an address, so print it in a `text` block"
        done = subprocess.run(
            ["bash", "-c", manual.in_miniature(command)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        self.printed[command] = done.stdout + done.stderr
        assert done.returncode == 0, f"{command}\n{self.printed[command][-3000:]}"
        assert "Traceback" not in self.printed[command]
        for name in re.findall(r"\bOUTPUT\w*=(\S+)", command):
            assert (self.folder / name).stat().st_size, command


def test_the_guides_commands_work_from_the_installed_zip(sites, tmp_path):
    assert {page.stem for page in manual.GUIDE.iterdir()} == {*SHELL_PAGES, "python"}
    shell = Shell(tmp_path, sites)
    first, *others = (manual.GUIDE / f"{name}.md" for name in SHELL_PAGES)
    shell.follow(first)
    # Before anything is downloaded: QGIS must be using the settings that name the local server.
    assert "quakefire=true" in shell.settings.read_text()
    for page in [*others, ROOT / "README.md", ROOT / "docs" / "models" / "scenario.md"]:
        shell.follow(page)

    assert (shell.folder / "demo.pdf").read_bytes().startswith(b"%PDF")
    second = read_previous(shell.folder / "report2.gpkg")
    assert (second.number, second.fires.counted) == (2, 2)
    assert {fire.address for fire in second.reported_fires} == {"2200 Shattuck Ave", "1200 University Ave"}
    assert "cisterns" not in " ".join(second.missing)
    assert "Diablo wind with 10 more engines" in (shell.folder / "compared.csv").read_text("utf-8")

    shell.folder /= "demo"
    for name in DOOR_PAGES:
        shell.follow(ROOT / "docs" / "models" / f"{name}.md")


@pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
def test_the_guides_python_runs(sites, tmp_path, monkeypatch, capsys):
    for site in download.ADDRESSES:
        monkeypatch.setitem(download.ADDRESSES, site, sites.settings(tmp_path)[f"quakefire/{site}_base_url"])
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setitem(sys.modules, "matplotlib", None)  # which the package does not install
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in manual.blocks(manual.GUIDE / "python.md"):
        if block.language == "python":
            exec(manual.in_miniature(block.code), names)
    assert "2 fires reported" in capsys.readouterr().out
    assert names["result"].headline in (tmp_path / "report.html").read_text("utf-8")
    assert names["tract_risk"]["exp_ign"].sum() == pytest.approx(names["result"].expected_ignitions)
