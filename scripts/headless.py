"""QGIS without a window, for scripts, benchmarks and tests."""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QSettings

import quakefire


@cache
def start() -> Any:
    """Starts QGIS in an empty profile, with Processing and the plugin's provider. Returns `processing`."""
    profile = tempfile.mkdtemp(prefix="quakefire-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    # Otherwise every headless process shares one file of settings, with the addresses of the test servers.
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True, profile)
    QgsSettings().setValue("fonts/downloadMissingFonts", False)
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = quakefire.classFactory(None)
    plugin.initProcessing()
    # Both must outlive this function.
    processing.kept_alive = (application, plugin)
    return processing
