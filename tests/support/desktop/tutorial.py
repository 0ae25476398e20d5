"""The steps of docs/tutorial.md, run inside desktop QGIS by tests/plugin/test_tutorial.py."""

import driver as d
from driver import panel, photograph, press, seen, tab


def tutorial():
    d.open_panel()
    d.type_in(panel().city.name, "San Francisco, CA")
    press(panel().city.set_up)
    seen["city"] = panel().status.message.text()
    photograph("1_city")
    d.type_in(panel().earthquake.event_id, "nc216859")
    press(panel().earthquake.run)
    shown = panel().forecast.headline
    seen["forecast"] = [shown.text.text(), shown.detail.text(), *d.rows(panel().forecast.tracts)[0]]
    photograph("2_forecast")
    d.click_row(panel().forecast.tracts)
    photograph("2_near")
    tab("Reported")
    panel().reported.count.setValue(12)
    press(panel().reported.update)
    seen["reported"] = panel().reported.answer.text.text()
    photograph("3_reported")
    tab("Runaway")
    press(panel().runaway.find)
    seen["blocks"] = panel().runaway.blocks.text.text()
    photograph("4_blocks")
    press(panel().runaway.simulate)
    seen["engines"] = panel().runaway.engines.text.text()
    photograph("4_engines")
    tab("Revised")
    press(panel().revision.check)
    seen["revised"] = panel().revision.news.text()
    seen["files"] = [
        d.save_with(one) for one in (panel().handouts.send, panel().handouts.lists, panel().handouts.pdf)
    ]
    seen["warnings"] = panel().status.warnings.toPlainText()
    photograph("5_done")


d.start(tutorial)
