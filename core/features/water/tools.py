"""The tool for the water supply."""

from __future__ import annotations

from quakefire.core.base.outputs import Added, Layer, New, Number, report
from quakefire.core.base.tool import Context, Help, Tool
from quakefire.core.features.water import legend
from quakefire.core.features.water.report import water_report
from quakefire.core.features.water.result import WaterSupply
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.features.water.supply import water_supply
from quakefire.core.inputs.shaking.sources import read_shaking_with
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes


def _water_supply(settings: WaterSettings, context: Context) -> WaterSupply:
    shaking = read_shaking_with(settings, context, settings.measures())
    return water_supply(settings, shaking, context.notices, context.progress)


def _junctions(supply: WaterSupply) -> New | None:
    junctions = supply.junctions
    return New(junctions.columns(), Shapes.points(junctions.lonlat), "buildings") if junctions else None


def _dry_areas(supply: WaterSupply) -> New:
    areas = supply.dry_areas
    return New({name: areas[name] for name in areas.fields}, areas.shapes, "buildings")


def _figure(name: str, label: str) -> Number:
    return Number(name, label, lambda supply: supply.summary()[name])


WATER_SUPPLY = Tool(
    id="watersupply",
    title="Water supply",
    help=Help(
        summary="Maps where broken mains will leave the hydrants dry, and which of those places have no cistern.",
        needs="Buildings and a ShakeMap are enough. Add the liquefaction zones if you have them, because most mains "
        "break there. Your layers of mains, hydrants and cisterns sharpen the answer. With the utility's EPANET "
        "model, the tool solves the pressures of the damaged network; that needs the Python package epanet-plus.",
        gives="A map and a report. Each building gets the breaks per km of main around it (breaks_km), its chance of "
        "hydrant water at 20 psi (p_water) and the liters in cisterns within a hose lay (stored_l). The fire "
        "simulation uses the last two. With an EPANET model, each junction gets its chance of 20 psi, and on request "
        "its fire flow (fire_lpm).",
        limits="Without an EPANET model, the chance of water comes from a curve that is fitted to hydraulic models, "
        "and not to an earthquake. Only buried pipe is damaged: pumps, tanks, aqueducts and the power supply never "
        "fail, and fault rupture and landslides are left out. A separate high-pressure fire main is not counted. "
        "Use it to plan, and never in place of a crew's report.",
    ),
    settings=WaterSettings,
    run=_water_supply,
    outputs=[
        Layer(
            "OUTPUT",
            "Chance of hydrant water",
            lambda supply: Added("buildings", supply.columns()),
            "buildings",
            legend=legend.WATER,
        ),
        Layer(
            "OUTPUT_AREAS",
            "Areas with dry hydrants",
            _dry_areas,
            "dry_areas",
            POLYGON,
            legend.WATER,
            backdrop=True,
            by_default=False,
            lazy=True,
        ),
        Layer(
            "OUTPUT_NODES",
            "Water at the junctions",
            _junctions,
            geometry=POINT,
            legend=lambda supply: legend.FIRE_FLOW if supply.settings.fire_flow else legend.WATER,
            by_default=False,
            missing="There is no layer of junctions, because no `NETWORK` was given.",
        ),
        report(water_report),
        _figure("MEAN_P_WATER", "Mean chance of hydrant water"),
        _figure("DRY_BUILDINGS", "Buildings whose hydrants are more likely dry than not"),
        _figure("FIRES_WITHOUT_HYDRANT", "Expected fires with no hydrant water"),
        _figure("FIRES_WITHOUT_WATER", "Expected fires with neither hydrant water nor a cistern"),
        Number(
            "UNSOLVED_RUNS",
            "Damaged states in which EPANET did not converge",
            lambda supply: supply.junctions.unsolved if supply.junctions else None,
        ),
    ],
    fields=legend.FIELDS,
)
