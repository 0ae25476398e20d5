"""The steps of docs/tutorial.md, run inside desktop QGIS by tests/plugin/test_tutorial.py."""

import driver as d
from driver import iface, panel, press, seen, tab


def photograph(name):
    iface.messageBar().clearWidgets()
    d.photograph(name)


def tutorial():
    shown = seen["shown"] = []
    d.type_in(panel().city.name, "San Francisco, CA")
    press(panel().city.set_up)
    shown.append(d.message())
    d.type_in(panel().earthquake.event_id, "nc216859")
    shown += [d.update().text, d.plain(panel().report.request), d.plain(panel().report.lists)]
    photograph("forecast")

    tab("Fires")
    fires = panel().fires
    panel().conditions.speed.setValue(10)
    for corner in ("Divisadero and Beach", "Market and Van Ness"):
        d.type_in(fires.corner, corner)
        press(fires.add)
    fires.count.setValue(12)
    shown.append(d.headline().stale)
    photograph("panel_fires")
    shown += [d.update().text, d.plain(panel().report.request), d.plain(panel().report.lists)]
    photograph("panel_report")

    tab("Earthquake")
    press(panel().usgs.check)
    shown.append(panel().usgs.news.text())
    press(panel().handouts.pdf)
    seen["phone"] = str(d.press_for_file(panel().handouts.phone))


d.start({"tutorial": tutorial})
