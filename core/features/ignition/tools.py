"""The tools of the ignition forecast, of its steps, and of its updates."""

from __future__ import annotations

from functools import partial

import numpy as np

from quakefire.core.base.outputs import Added, Layer, Number, Text, report
from quakefire.core.base.tool import Context, Help, Tool, plain
from quakefire.core.features.ignition import legend, risk, wording
from quakefire.core.features.ignition.hazus import HazusSettings, hazus_ignition
from quakefire.core.features.ignition.inventory import Inventory
from quakefire.core.features.ignition.report import ignition_report, ignition_subject
from quakefire.core.features.ignition.revision import RevisionSettings, compare_runs
from quakefire.core.features.ignition.settings import (
    BuildingSettings,
    IgnitionSettings,
    InventorySettings,
    TractSettings,
)
from quakefire.core.features.ignition.update import UpdateSettings, update_forecast
from quakefire.core.features.ignition.update_report import (
    revision_headline,
    revision_report,
    update_headline,
    update_report,
)
from quakefire.core.inputs.shaking.sources import read_shaking
from quakefire.core.models.event_factor import Counts
from quakefire.core.report.event import area_name, event_line, subject_line

_MODEL_LIMITS = (
    "The model (Khorasani, Gernay and Garlock 2017) was fitted on census tracts in seven California earthquakes. It "
    "does not apply to blocks or counties, and it gives no fires up to 0.08 g. Density and floor area are held at "
    "the limits of its data, and tracts beyond those limits or above 0.655 g are flagged. It counts the fires that "
    "start, not the buildings that burn."
)


def _ignition_risk(settings: IgnitionSettings, context: Context) -> risk.IgnitionRisk:
    return risk.ignition_risk(settings, read_shaking(settings, context), context.notices, context.progress)


def _range_in_words(result: risk.IgnitionRisk) -> str:
    forecast = result.forecast()
    return wording.range_line(forecast.low, forecast.high) if forecast.known else ""


IGNITION_RISK = Tool(
    id="ignitionrisk",
    title="Ignition risk",
    help=Help(
        summary="Maps where an earthquake will start fires, and says how many to expect.",
        needs="A ShakeMap as downloaded, and census tracts with their population. Buildings are optional. A tract's "
        "building stock comes from its own fields if it has them, or else from its buildings, or else from its "
        "population.",
        gives="The chance of a fire in every tract (p_ig_tr) and building (p_ig_bldg), the fires to expect "
        "(exp_ign), their range, and a report. NULL means unknown, and the field flags says why.",
        limits=f"{_MODEL_LIMITS} A stock estimated from population rests on assumptions, which are under Advanced.",
    ),
    settings=IgnitionSettings,
    run=_ignition_risk,
    outputs=[
        Layer(
            "OUTPUT_TRACTS",
            "Chance of a fire, by tract",
            lambda result: Added("tracts", result.columns, result.tracts.rows),
            legend=legend.TRACT_IGNITION,
            backdrop=True,
        ),
        Layer(
            "OUTPUT_BUILDINGS",
            "Chance of a fire, by building",
            lambda result: result.buildings and Added("buildings", result.buildings),
            legend=legend.BUILDING_IGNITION,
        ),
        report(ignition_report),
        Number(
            "EXPECTED_IGNITIONS", "Fires to expect at the shaking as mapped", lambda result: result.expected
        ),
        Number(
            "MEAN_IGNITIONS", "Fires to expect, as in the headline", lambda result: result.forecast().mean
        ),
        Number("P05", "Low end of the 90% range", lambda result: result.forecast().low),
        Number("P95", "High end of the 90% range", lambda result: result.forecast().high),
        Number(
            "P05_CHANCE",
            "5th percentile from chance alone",
            lambda result: Counts.poisson(result.expected).range()[0],
        ),
        Number(
            "P95_CHANCE",
            "95th percentile from chance alone",
            lambda result: Counts.poisson(result.expected).range()[1],
        ),
        Text("EVENT", "The earthquake", lambda result: event_line(result.shaking.shakemap)),
        Text("HEADLINE", "The fires, in words", lambda result: wording.headline(result.forecast())),
        Text("RANGE", "The range, in words", _range_in_words),
        Text("HOW_SURE", "What the range covers", lambda result: wording.how_sure(result.uncertainty)),
    ],
    fields=legend.FIELDS,
    event=ignition_subject,
)


def _inventory_layer(inventory: Inventory) -> Added:
    return Added("tracts", inventory.tracts.columns(inventory.fields()), inventory.tracts.rows)


TRACT_INVENTORY = Tool(
    id="tractinventory",
    title="Tract inventory",
    help=Help(
        summary="Works out each tract's population density, floor area and buildings by type.",
        needs="Census tracts with their population, or a census table to join. Buildings are optional.",
        gives="The density (pop_km2), the floor area (floor_kft2) and the counts of buildings (n_w, n_mh, n_nc). The "
        "field stock_src says whether the stock was given, summed from the buildings or estimated.",
        limits="The estimate from population uses California's averages, which are assumptions. It also stands in "
        "where the buildings cover only part of a tract.",
    ),
    settings=InventorySettings,
    run=plain(risk.tract_inventory),
    outputs=[Layer("OUTPUT", "Tract inventory", _inventory_layer)],
    fields=legend.FIELDS,
)


def _tract_ignition(settings: TractSettings, context: Context) -> risk.TractResult:
    return risk.tract_ignition(settings, read_shaking(settings, context), context.notices, context.progress)


TRACT_IGNITION = Tool(
    id="tractignition",
    title="Tract ignition",
    help=Help(
        summary="Gives each tract's chance of a fire and its expected fires.",
        needs="Tracts that have been through 'Mean shaking' and 'Tract inventory'. Their fields are found by name. "
        "For other tracts, give the shaking and the stock fields under Advanced.",
        gives="The chance of a fire (p_ig_tr), the expected fires (exp_ign), and their split by building type "
        "(exp_w, exp_mh, exp_nc).",
        limits=_MODEL_LIMITS,
    ),
    settings=TractSettings,
    run=_tract_ignition,
    outputs=[
        Layer(
            "OUTPUT",
            "Chance of a fire, by tract",
            lambda result: Added("tracts", result.columns),
            legend=legend.TRACT_IGNITION,
            backdrop=True,
        ),
        Number("EXPECTED_IGNITIONS", "Fires to expect", lambda result: result.expected),
    ],
    fields=legend.FIELDS,
)

BUILDING_IGNITION = Tool(
    id="buildingignition",
    title="Building ignition",
    help=Help(
        summary="Shares each tract's chance of a fire among its buildings.",
        needs="Buildings, and the tracts that 'Tract ignition' or 'Ignition risk' wrote.",
        gives="Each building's chance of a fire (p_ig_bldg) and construction class (bldg_class), with its tract's "
        "id, shaking and chance. A building that lies in no tract is kept, with NULL.",
        limits="By default the buildings of a tract differ only by class: wood, mobile home or noncombustible. Under "
        "Advanced you can let their size count too. Age and use play no part.",
    ),
    settings=BuildingSettings,
    run=plain(risk.building_ignition),
    outputs=[
        Layer(
            "OUTPUT",
            "Chance of a fire, by building",
            partial(Added, "buildings"),
            legend=legend.BUILDING_IGNITION,
        )
    ],
    fields=legend.FIELDS,
)

UPDATE_FORECAST = Tool(
    id="updateforecast",
    title="Update with reported fires",
    help=Help(
        summary="Says how many more fires to expect, and where, given the fires reported so far.",
        needs="The tracts that 'Ignition risk' wrote, the fires reported within them (a count or points), and the "
        "minutes since the earthquake.",
        gives="The fires still to come or not yet reported, with their range, in total and by tract (exp_more), and a "
        "report. More fires than were due by now raise the forecast, and fewer lower it. Fires that have places "
        "raise the forecast near them and lower it elsewhere; a count alone scales all tracts alike.",
        limits="The start times were fitted on one earthquake, Kobe in 1995. The range allows for other earthquakes "
        "being faster or slower, and for reports that lag. Count each fire once, and none that spread from another.",
    ),
    settings=UpdateSettings,
    run=lambda settings, context: update_forecast(settings, context.notices),
    outputs=[
        Layer(
            "OUTPUT",
            "Fires still to come, by tract",
            lambda update: Added("tracts", update.columns()),
            "tracts",
            legend=legend.STILL_TO_COME,
            backdrop=True,
        ),
        report(update_report),
        Number("STILL_TO_COME", "Fires still to come"),
        Number("P05", "Low end of the 90% range", lambda update: update.range()[0]),
        Number("P95", "High end of the 90% range", lambda update: update.range()[1]),
        Number("COUNTED", "Reported fires that were counted"),
        Text("HEADLINE", "The fires to come, in words", update_headline),
        Text("RANGE", "The range, in words", lambda update: wording.range_line(*update.range())),
        Text("LAG_MESSAGE", "Why reports may be lagging, if they may"),
    ],
    fields=legend.FIELDS,
    event=lambda update: subject_line(area_name(update.tracts.table), update.earthquake),
)

COMPARE_RUNS = Tool(
    id="compareruns",
    title="Compare two runs",
    help=Help(
        summary="Shows what a revised ShakeMap changed, in total and by tract.",
        needs="The tracts that 'Ignition risk' wrote in two runs. They are matched by tract id.",
        gives="The later tracts with their earlier fires (exp_before), the change in fires (exp_change) and the "
        "change in shaking (pga_change). It also gives the total change and a report.",
        limits="The change covers the tracts that have a result in both runs. The others are NULL, and a warning "
        "gives their fires. It also warns where more than the shaking differs.",
    ),
    settings=RevisionSettings,
    run=lambda settings, context: compare_runs(settings, context.notices),
    outputs=[
        Layer(
            "OUTPUT",
            "Change in expected fires, by tract",
            lambda revision: Added("after", revision.columns()),
            "tracts",
            legend=lambda revision: legend.change_legend(revision.changes),
            backdrop=True,
        ),
        report(revision_report),
        Number("CHANGE", "Change in the fires to expect"),
        Number("EXPECTED_BEFORE", "Fires to expect, earlier run", lambda revision: revision.before.expected),
        Number("EXPECTED_AFTER", "Fires to expect, later run", lambda revision: revision.after.expected),
        Text("HEADLINE", "The change, in words", revision_headline),
    ],
    fields=legend.FIELDS,
)

HAZUS_IGNITION = Tool(
    id="hazusignition",
    title="Hazus ignition",
    help=Help(
        summary="Gives a second opinion on each tract's fires, from the Hazus rate per million ft² of floor area.",
        needs="The tracts that 'Ignition risk' or 'Tract ignition' wrote.",
        gives="Each tract's expected fires (hz_ign), and their total.",
        limits="The 2009 rate was fitted on California tracts over 0.13 g and 3,000 people/km². Other tracts get zero "
        "unless you turn the limits off, so it misses small towns. The Hazus 99 curve is far higher in moderate "
        "shaking, and falls again above 1.02 g. This tool gives the mean; 'Simulate ignitions' adds the scatter.",
    ),
    settings=HazusSettings,
    run=lambda settings, context: hazus_ignition(settings, context.notices),
    outputs=[
        Layer(
            "OUTPUT", "Expected fires, Hazus", partial(Added, "tracts"), legend=legend.HAZUS, backdrop=True
        ),
        Number("EXPECTED_IGNITIONS", "Fires to expect", lambda columns: np.nansum(columns["hz_ign"])),
    ],
    fields=legend.FIELDS,
)
