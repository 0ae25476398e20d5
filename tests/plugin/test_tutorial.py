"""docs/tutorial.md, followed in desktop QGIS against a local server, shows what it prints in bold."""

import re

from support.data import ROOT, real
from support.installed import Profile, screenshots
from support.sites import Sites


def test_the_tutorial(processing, tmp_path_factory):
    grid = real("shakemap/lomaprieta1989_v35_grid/grid.xml").read_bytes()
    profile, sites = Profile(tmp_path_factory.mktemp("home")), Sites.real(people_per_building=15)
    sites.event("nc216859", sites.product(grid_xml=grid))
    try:
        out = screenshots(tmp_path_factory, "tutorial")
        seen = profile.desktop("tutorial.py", ["tutorial"], out, sites.settings(profile.home / "cache"))[
            "tutorial"
        ]
    finally:
        sites.close()
    assert not seen["errors"], seen["errors"][0]
    shown = " ".join(" ".join(seen["shown"]).split())
    printed = re.findall(r"\*\*(.+?)\*\*", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)
    assert len(printed) > 4 and [one for one in printed if " ".join(one.split()) not in shown] == [], shown
