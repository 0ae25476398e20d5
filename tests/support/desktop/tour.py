"""The scenes of the desktop tour, run inside QGIS by tests/plugin/test_desktop.py."""

import driver
import incident_scenes
import window_scenes

driver.start({**vars(incident_scenes), **vars(window_scenes)})
