"""The next day: QGIS starts anew, and opens the project that tour.py saved."""

import driver as d
from driver import OUT, iface, panel, project, role, seen


def reopen():
    iface.addProject(str(OUT / "city.qgz"))
    d.open_panel()
    shown = panel().forecast.headline
    seen["text"], seen["layers"] = (
        shown.text.text(),
        sorted(one.name() for one in project.mapLayers().values() if one.isValid()),
    )
    seen["choices"] = [panel().city.tracts.currentText(), panel().earthquake.strike.value()]
    seen["marks"], seen["engines"] = (
        role("reported/fires").featureCount(),
        panel().runaway.engines.text.text(),
    )
    seen["report"] = panel().handouts.report.isEnabled()
    d.photograph("13_reopened")


d.start(reopen)
