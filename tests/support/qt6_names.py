"""Reads names as [[module, name, ...], ...]. Prints those that PyQt6 lacks, and the members of its classes.

A process of its own, since PyQt5 and PyQt6 cannot share one.
"""

import importlib
import json
import sys

# qgis.PyQt keeps these in their old module.
MOVED = {"QAction", "QActionGroup", "QShortcut", "QUndoCommand", "QUndoStack", "QFileSystemModel"}


def exists(module, *names):
    found = importlib.import_module(f"PyQt6.{'QtGui' if names and names[0] in MOVED else module}")
    for name in names:
        if not hasattr(found, name):
            return False
        found = getattr(found, name)
    return True


modules = [importlib.import_module(f"PyQt6.{name}") for name in sys.argv[1:]]
classes = [one for module in modules for one in vars(module).values() if isinstance(one, type)]
missing = [chain for chain in json.load(sys.stdin) if not exists(*chain)]
print(json.dumps({"missing": missing, "members": sorted({name for one in classes for name in dir(one)})}))
