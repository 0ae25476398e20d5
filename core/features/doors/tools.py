"""The tools for fire doors and story drift."""

from __future__ import annotations

from functools import partial

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, report
from quakefire.core.base.table import Columns
from quakefire.core.base.tool import Context, Help, Tool, plain
from quakefire.core.features.doors import fragility, legend
from quakefire.core.features.doors.curves import ORIGIN
from quakefire.core.features.doors.drift_report import drift_report
from quakefire.core.features.doors.fragility_report import fragility_report
from quakefire.core.features.doors.report import door_report
from quakefire.core.features.doors.risk import DoorRisk, door_risk
from quakefire.core.features.doors.screening import screening_drift
from quakefire.core.features.doors.settings import DoorSettings, ScreeningSettings
from quakefire.core.features.doors.strengths import StrengthSettings, storey_drift
from quakefire.core.inputs.shaking.sources import read_shaking


def _door_risk(settings: DoorSettings, context: Context) -> DoorRisk:
    return door_risk(settings, partial(read_shaking, settings, context), context.notices, context.progress)


def _inspection_list(risk: DoorRisk) -> New:
    columns, points = risk.inspection_list()
    return New(columns, points, crs_of="buildings")


FIRE_DOOR_RISK = Tool(
    id="firedoorrisk",
    title="Fire door risk",
    help=Help(
        summary="Rates the risk to life from fire doors that an earthquake has jammed, and lists the buildings to "
        "inspect first.",
        needs="Buildings with their number of stories and their occupants or floor area, a ShakeMap, and census "
        "tracts with their population. Under Advanced you can give your own drifts (how far each story sways), or "
        "your own chance of a fire.",
        gives="A map, a report and an ordered list of the buildings that are worth a visit. Each building gets the "
        "chance that a stair door sticks (p_door_d2), jams (p_door_d3) or stays open in a fire (p_no_close). It also "
        "gets its risk to life as a multiple of a normal day's (rfr), its expected casualties (exp_cas), whether it "
        "is worth a visit (visit) and its place in the order (door_rank).",
        limits=f"{ORIGIN} If every stair door on the floor of a fire stays open, everyone above that floor counts "
        "as a casualty; otherwise nobody does. The model does not apply to collapsed buildings, or to those without "
        "enclosed stairs, such as most houses. Use it to order inspections, not to forecast deaths.",
    ),
    settings=DoorSettings,
    run=_door_risk,
    outputs=[
        Layer(
            "OUTPUT",
            "Fire door risk",
            lambda risk: Added("buildings", risk.columns),
            "buildings",
            backdrop=True,
        ),
        Layer(
            "OUTPUT_LIST",
            "Buildings to inspect first",
            _inspection_list,
            "inspection_list",
            TABLE,
        ),
        Layer(
            "OUTPUT_FLOORS",
            "Fire doors by floor",
            lambda risk: New(risk.by_floor()),
            geometry=TABLE,
            by_default=False,
            missing="The table of doors by floor is empty, because there is no `DRIFT_TABLE`. Give one to fill it.",
        ),
        report(door_report),
        Number("WORTH_VISIT", "Buildings worth a visit", lambda risk: risk.visits.count),
        Number("EXPECTED_CASUALTIES", "Expected casualties in the buildings with enough stories"),
    ],
    fields=legend.FIELDS,
)


def _screening_drift(settings: ScreeningSettings, context: Context) -> Columns:
    return screening_drift(
        settings, partial(read_shaking, settings, context), context.notices, context.progress
    )


SCREENING_DRIFT = Tool(
    id="screeningdrift",
    title="Story drift, screening estimate",
    help=Help(
        summary="Estimates the drift of every building without ground-motion records. Drift is how far a story "
        "sways, divided by its height.",
        needs="Buildings with their number of stories, and a ShakeMap, preferably one with spectral accelerations "
        "(grid.xml, shape.zip or raster.zip). Without a ShakeMap, it reads the fields psa03_g, psa10_g and psa30_g "
        "that 'Mean shaking' writes.",
        gives="Each building's natural period (period_s), the spectral acceleration at that period (sa_g), and its "
        "drift (drift_rad). 'Fire door risk' takes the result as it is.",
        limits="This is a screening estimate, for choosing where to look. Each building is one elastic mode with "
        "Hazus's modal factors. The period is an assumption that suits concrete walls; frames sway more. The "
        "estimate misses soft stories, torsion, and the drift that gathers in one story after it yields. If the map "
        "has PGA alone, as a scenario's does, a spectrum is assumed.",
    ),
    settings=ScreeningSettings,
    run=_screening_drift,
    outputs=[
        Layer(
            "OUTPUT", "Drift, screening estimate", partial(Added, "buildings"), legend=legend.SCREENING_DRIFT
        )
    ],
    fields=legend.FIELDS,
)

STOREY_DRIFT = Tool(
    id="storeydrift",
    title="Story drift from records",
    help=Help(
        summary="Shakes one building with recorded ground motion, and gives each story's drift, which is its "
        "largest sway divided by its height.",
        needs="One or two horizontal records (PEER AT2, ESM, or a table that states its unit), the number of "
        "stories, and one or more possible strengths with how common each is. Of the strengths that give the damage "
        "you observed, the most common one is chosen.",
        gives="The drift of each floor at the chosen strength, which 'Fire door risk' takes as 'Drift by floor'. It "
        "also gives a table of all the strengths, their drifts by floor, and a report.",
        limits="The model is a lumped-mass shear building with degrading trilinear springs, after Nishino and "
        "others (2025). It is meant for concrete buildings of 2 to 13 stories with no soft story. The paper does not "
        "give the shape of the springs, the damping, the story height or how strength varies with height. These are "
        "assumptions, which the log and the report state.",
    ),
    settings=StrengthSettings,
    run=plain(storey_drift),
    outputs=[
        Layer("OUTPUT", "Drift by floor", lambda drift: New(drift.floors()), "floors", TABLE),
        Layer(
            "OUTPUT_STRENGTHS",
            "Drift by strength",
            lambda drift: New(drift.strengths()),
            geometry=TABLE,
            by_default=False,
        ),
        Layer(
            "OUTPUT_PROFILES",
            "Drift by strength and floor",
            lambda drift: New(drift.floors(every_strength=True)),
            geometry=TABLE,
            by_default=False,
        ),
        report(drift_report),
        Number(
            "BEST_BASE_SHEAR",
            "Chosen strength, as a share of the weight",
            lambda drift: drift.base_shear[drift.best],
        ),
        Number(
            "PEAK_DRIFT", "Largest drift at that strength (rad)", lambda drift: drift.drift[drift.best].max()
        ),
        Number("SEVERE_SHARE", "Share of the strengths with severe damage"),
    ],
    fields=legend.FIELDS,
)


def _curve_numbers(level: str, verb: str) -> list[Number]:
    """The two figures of one damage level's curve, which are None where that level was not fitted."""

    def figure(name: str, result: fragility.DoorFragility) -> float | None:
        return getattr(result.fits[level].curve, name) if level in result.fits else None

    return [
        Number(f"{level}_MEDIAN", f"Drift at which half the doors {verb} (rad)", partial(figure, "median")),
        Number(f"{level}_BETA", f"Dispersion of the drift at which doors {verb}", partial(figure, "beta")),
    ]


DOOR_FRAGILITY = Tool(
    id="doorfragility",
    title="Fit door fragility",
    help=Help(
        summary="Finds from your own inspections how far a story must sway before its doors stick or jam.",
        needs="A table with a row for each door or group of doors. Each row has the drift of its story (the largest "
        "sway divided by the story's height), and the damage as D0 to D4, as yes or no, or as a count. The table "
        "must have both damaged and undamaged doors.",
        gives="The drift at which half the doors stick (D2) and jam (D3), and its dispersion β, with confidence "
        "intervals. 'Fire door risk' takes this table in place of the published curves. A report plots the curves "
        "and the data.",
        limits="Each curve is lognormal and fitted by maximum likelihood. It holds for doors and buildings like "
        "those inspected. The intervals take the doors as independent and the drifts as exact, and are rough for a "
        "few dozen doors. The published curves, which are drawn for comparison, are for Japanese hinged doors in "
        "concrete buildings of 8 to 11 stories.",
    ),
    settings=fragility.FragilitySettings,
    run=lambda settings, context: fragility.door_fragility(settings, context.notices),
    outputs=[
        Layer("OUTPUT", "Door fragility", lambda result: New(result.columns()), "curves", TABLE),
        report(fragility_report),
        *_curve_numbers(fragility.LEVELS[0], "stick"),
        *_curve_numbers(fragility.LEVELS[1], "jam"),
    ],
    fields=legend.FIELDS,
)
