"""The manual's pages, their blocks of code, and a local stand-in for the sites that its examples download from."""

import re
import shutil
from typing import NamedTuple

import numpy as np
import pytest

from support import shakemaps, sites
from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE = ROOT / "docs" / "guide"
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
_NORTH = 37.89  # puts the miniature census where Berkeley is


class Block(NamedTuple):
    """`file` is the last file name that the text before a block of CSV gives."""

    language: str
    code: str
    file: str


def blocks(page):
    text = page.read_text("utf-8")
    return [
        Block(found[1], found[2], ["", *re.findall(r"`([\w-]+\.csv)`", text[: found.start()])][-1])
        for found in FENCED.finditer(text)
    ]


def commands(code):
    """The commands of a block of shell, each on one line and without its comment."""
    lines = (re.sub(r"(^|\s+)#.*", "", line).strip() for line in code.replace("\\\n", " ").splitlines())
    return [line for line in lines if line]


def in_miniature(code):
    """The miniature census calls its city Alder."""
    return code.replace("Berkeley, CA", "Alder, CA")


def berkeley_sites(folder):
    """A server with a small made-up city on Berkeley's ground, and a made-up map under Loma Prieta's id and time."""
    shift = _NORTH - sites.NORTH
    stations = [(*station[:3], station[3] + shift, station[4]) for station in sites.MINIATURE_STATIONS]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sites, "NORTH", _NORTH)
        server = sites.Sites(sites.miniature(folder / "census"), stations, people_per_building=10)
    shaking = {"PGA": np.full((2, 3), 50.0), "PGV": np.full((2, 3), 40.0)}
    text = shakemaps.grid_xml(folder / "grid.xml", north=_NORTH, **shaking).read_text()
    text = text.replace("test1", "nc216859").replace("2020-01-01T00:00:00Z", "1989-10-18T00:04:15Z")
    server.event("nc216859", server.product(grid_xml=text.encode()))
    return server


def copy_of_checkout(folder):
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "out", "tests")
    return shutil.copytree(ROOT, folder, ignore=ignored)
