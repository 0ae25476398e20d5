"""What can be checked of QGIS 4 and Windows without running them."""

import ast
import configparser
import enum
import importlib
import json
import subprocess

import pytest
import qgis.core
import qgis.gui

from support.data import ROOT

SHIPPED = [
    path
    for part in ("*.py", "algorithms/**/*.py", "layers/*.py", "processing_provider/*.py", "ui/**/*.py")
    for path in ROOT.glob(part)
]
MODULES = ["QtCore", "QtGui", "QtWidgets", "QtNetwork", "QtXml"]
OLD_QGIS_ONLY = ["QtCore.QVariant.Type"]  # behind a test of the version


def names_in(source):
    """Every imported name with the attributes that follow it, as ['qgis', 'PyQt', 'QtCore', 'Qt', ...]."""
    tree, imported = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            imported.update(
                {one.asname or one.name: [*node.module.split("."), one.name] for one in node.names}
            )
    inner = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    for node in set(ast.walk(tree)) - inner:
        path = []
        while isinstance(node, ast.Attribute):
            node, path = node.value, [node.attr, *path]
        if isinstance(node, ast.Name) and node.id in imported:
            yield imported[node.id] + path
        elif path:
            # A capital marks an enum's member, which is unscoped only if it comes straight from an object.
            own = isinstance(node, ast.Name) and node.id == "self"
            yield ["", *(part for at, part in enumerate(path) if part[0].islower() or (own and at == 0))]


def members(*modules):
    classes = [one for module in modules for one in vars(module).values() if isinstance(one, type)]
    return {name for one in classes for name in vars(one)}


def faults(sources):
    """The names that would fail on Qt 6."""
    names = [name for source in sources for name in names_in(source)]
    qt = [name[2:] for name in names if name[:2] == ["qgis", "PyQt"] and name[2] != "sip"]
    # PyQt6 is installed for the system's Python, whichever QGIS is under test.
    command = ["/usr/bin/python3", "-E", "-m", "support.qt6_names", *MODULES]
    done = subprocess.run(command, input=json.dumps(qt), cwd=ROOT / "tests", capture_output=True, text=True)
    assert not done.returncode, done.stderr
    six = json.loads(done.stdout)
    found = {".".join(name) for name in six["missing"]} | {name[0] for name in names if name[0] == "PyQt5"}
    # On an object of unknown class: Qt 5's names that no class of Qt 6 or QGIS has.
    five = members(*(importlib.import_module(f"PyQt5.{name}") for name in MODULES))
    gone = five - {*six["members"]} - (members(qgis.core, qgis.gui) - {"exec_"})
    gone -= {name for name in gone if name.isalpha() and name.islower()}  # any library may have such a word
    found |= {part for name in names if name[0] == "" for part in name if part in gone}
    for name in names:
        if name[:2] in (["qgis", "core"], ["qgis", "gui"]) and len(name) == 4:
            value = getattr(getattr(getattr(qgis, name[1]), name[2], None), name[3], None)
            if isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) is not int):
                found.add(".".join(name[2:]))
    return found


def test_the_check_finds_what_qt_6_dropped():
    source = """
from qgis.core import QgsWkbTypes
from qgis.PyQt.QtCore import QRegExp, Qt
QRegExp(), Qt.AlignLeft, Qt.AlignmentFlag.AlignLeft, QgsWkbTypes.Point, QgsWkbTypes.Type.Point
dialog.exec_(), dialog.exec(), moment.toTime_t()
"""
    assert faults([source]) == {
        "QtCore.QRegExp",
        "QtCore.Qt.AlignLeft",
        "QgsWkbTypes.Point",
        "exec_",
        "toTime_t",
    }


def test_every_name_holds_on_qt_6():
    assert sorted(faults(path.read_text() for path in SHIPPED)) == OLD_QGIS_ONLY


def test_qgis_4_may_load_the_plugin():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert metadata["general"]["qgisMaximumVersion"] == "4.99"
    assert "supportsQt6" not in metadata["general"]  # the plugin site warns that it is deprecated


@pytest.mark.parametrize("call", ["mkdtemp", "mkstemp", "TemporaryDirectory", "NamedTemporaryFile"])
def test_no_private_folder_is_made_among_the_users_files(call):
    """On Windows, what is made in one stays its owner's alone."""
    for path in [*SHIPPED, *ROOT.glob("core/**/*.py"), *ROOT.glob("api/*.py")]:
        text = path.read_text()
        for node in ast.walk(ast.parse(text)) if call in text else ():
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(call):
                assert "dir" not in [keyword.arg for keyword in node.keywords], path
