"""The manual's links, and the names that its commands use."""

import importlib.util
import re
from functools import cache
from urllib.parse import unquote

import pytest
from qgis.core import QgsApplication

from support import manual
from support.data import ROOT


def prose(page):
    return manual.FENCED.sub("", page.read_text("utf-8"))


@cache
def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    found = []
    for heading in re.findall(r"^#+ (.*)", prose(page), re.M):
        words = re.sub(r"\]\(.*?\)", "", heading).strip().lower()
        found.append(re.sub(r"[^\w\- ]", "", words).replace(" ", "-"))
    return {f"{name}-{n}" if (n := found[:at].count(name)) else name for at, name in enumerate(found)}


def links(page):
    """Each link into the repository, as the file and the anchor that it leads to."""
    for target in re.findall(r'(?:\]\(|<img src=")(?!https?:|mailto:)([^)"]+)', prose(page)):
        path, _, anchor = unquote(target).partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [
        f"{page.name}: {file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


def test_every_link_leads_to_a_file_and_a_heading():
    assert not [link for page in manual.PAGES for link in broken_links(page)]


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# 1. Don't `run`\n```\n# code\n```\n[a](#1-dont-run) [b](page.md#code) [c](gone.md)")
    assert broken_links(page) == ["page.md: page.md#code", "page.md: gone.md#"]


def test_every_page_and_picture_is_linked_from_another_page():
    linked = {file for page in manual.PAGES for file, _ in links(page) if file != page}
    files = {*manual.PAGES, *(ROOT / "docs" / "images").iterdir()} - {ROOT / "README.md"}
    assert not files - linked


def printed_commands():
    codes = [block.code for page in manual.PAGES for block in manual.blocks(page)]
    return [command for code in codes for command in manual.commands(code)]


def test_every_printed_command_names_a_tool_and_its_parameters(processing):
    """This also covers the commands that no test may run, such as those that send mail."""
    calls = [found for one in printed_commands() if (found := re.search(r"run quakefire:(\w+) -- (.*)", one))]
    assert calls
    for call in calls:
        tool = QgsApplication.processingRegistry().algorithmById(f"quakefire:{call[1]}")
        assert tool, call[0]
        given = set(re.findall(r"(?:^| )([A-Z_0-9]+)=", re.sub(r'"[^"]*"', "", call[2])))
        assert given <= {one.name() for one in tool.parameterDefinitions()}, call[0]


@pytest.mark.parametrize(
    "module", sorted(set(re.findall(r"-m (quakefire[\w.]+)", " ".join(printed_commands()))))
)
def test_every_printed_script_exists(module):
    assert importlib.util.find_spec(module)
