"""The tools for the gas network: pipe damage, supply, collapse, ignition and loss."""

from __future__ import annotations

from functools import partial

import numpy as np

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, report
from quakefire.core.base.settings import Settings
from quakefire.core.base.table import Columns
from quakefire.core.base.tool import Context, Help, Tool, plain
from quakefire.core.features.gas import capacity, collapse, ignition, legend
from quakefire.core.features.gas.damage import pipe_damage
from quakefire.core.features.gas.example import paper_example
from quakefire.core.features.gas.loss import GasLoss, gas_loss
from quakefire.core.features.gas.report import loss_report, supply_report
from quakefire.core.features.gas.settings import PAPER, DamageSettings, LossSettings, SupplySettings
from quakefire.core.features.gas.supply import GasSupply, gas_supply
from quakefire.core.inputs.records import read_record
from quakefire.core.inputs.shaking.sources import read_shaking, read_shaking_with
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON


def _pipe_damage(settings: DamageSettings, context: Context) -> Columns:
    shaking = read_shaking(settings, context, settings.measures())
    return pipe_damage(settings, shaking, context.notices, context.progress)


GAS_DAMAGE = Tool(
    id="gasdamage",
    title="Pipe damage",
    help=Help(
        summary="Gives each buried pipe's chance of a break and of a leak.",
        needs="Pipes with their material, and a ShakeMap with peak ground velocity (PGV). A map of liquefaction "
        "susceptibility adds ground failure. A table of breaks by age adds corrosion, and can also be used without "
        "any shaking. Under Advanced, your own probabilities can take the place of the shaking.",
        gives="Each pipe gets its chance of a break (p_break) and of a leak with no break (p_leak), its breaks and "
        "leaks per km (rr_break, rr_leak), and its chance of liquefaction (p_liq). With a table by age, it also gets "
        "those chances in each band of ages. From them, 'Gas supply' and 'Gas loss' make a curve of loss over age.",
        limits="Both repair relations were fitted mostly on water mains, and neither lists polyethylene. They do not "
        "apply to transmission lines, fault crossings or pipe above ground. Repairs fall along a pipe at random.",
    ),
    settings=DamageSettings,
    run=_pipe_damage,
    outputs=[
        Layer("OUTPUT", "Chance of a break", partial(Added, "pipes"), legend=legend.BREAKS),
        Number("EXPECTED_BROKEN", "Pipes expected to break", lambda columns: np.nansum(columns["p_break"])),
    ],
    fields=legend.FIELDS,
)


def _gas_supply(settings: SupplySettings, context: Context) -> GasSupply:
    with_cut_sets = context.host.wants("OUTPUT_CUT_SETS") or context.host.wants("OUTPUT_REPORT")
    return gas_supply(settings, context.notices, with_cut_sets, context.progress)


GAS_SUPPLY = Tool(
    id="gassupply",
    title="Gas supply",
    help=Help(
        summary="Gives the chance that breaks elsewhere leave neither end of a pipe fed.",
        needs="The pipes in service with their chance of a break, and the points where gas enters. Pipes join where "
        "their ends meet, or by the node ids that you choose under Advanced. Lines that only cross do not join.",
        gives="Each pipe gets its chance of no supply (p_unfed) and the standard error of that chance (unfed_se), "
        "which is 0 except on meshes so large that they are sampled. It also gets what its own break would cut off "
        "(cut_pipes, cut_m, cut_rank). A table lists the smallest sets of breaks that cut off other pipes. A piece "
        "of the network that reaches no source gets a chance of 1 and the flag no_source.",
        limits="The tool traces connections and not pressures. Any unbroken path feeds in full, in either direction, "
        "and a break does not drain its neighbors. Pipes break independently, and sources never fail.",
    ),
    settings=SupplySettings,
    run=_gas_supply,
    outputs=[
        Layer(
            "OUTPUT",
            "Chance of no gas supply",
            lambda supply: Added("pipes", supply.columns),
            "pipes",
            legend=legend.UNFED,
        ),
        Layer(
            "OUTPUT_CUT_SETS",
            "Breaks that cut off other pipes",
            lambda supply: New(supply.cut_sets),
            geometry=TABLE,
            by_default=False,
        ),
        report(supply_report),
        Number("EXPECTED_UNFED", "Pipes expected to have no supply"),
        Number("LARGEST_ERROR", "Largest standard error of p_unfed"),
    ],
    fields=legend.FIELDS,
)


def _collapse_capacity(settings: capacity.CapacitySettings, context: Context) -> Columns:
    record = read_record(settings, context.notices)
    return capacity.collapse_capacity(settings, record, context.notices, context.progress)


COLLAPSE_CAPACITY = Tool(
    id="collapsecapacity",
    title="Collapse PGA from a record",
    help=Help(
        summary="Scales a ground-motion record until each building type's damage index reaches collapse.",
        needs="A record, and a table of building types. Its columns are the type, the natural period, the yield "
        "strength as a share of the weight, and the ductility under a steady push. Columns named alpha and damping "
        "are optional.",
        gives="The table gets each type's Bozorgnia–Bertero damage index under the unscaled record (di_record), and "
        "the PGA at which it collapses (median_g). 'Building collapse' takes the result as its table of fragility.",
        limits="Each type is one elastoplastic spring that never weakens, and the result holds for this record "
        "alone. It screens a building stock; it does not assess a building.",
    ),
    settings=capacity.CapacitySettings,
    run=_collapse_capacity,
    outputs=[Layer("OUTPUT", "Collapse PGA by type", partial(Added, "types"), geometry=TABLE)],
    fields=legend.FIELDS,
)


def _building_collapse(settings: collapse.CollapseSettings, context: Context) -> collapse.Collapses:
    has_map = settings.shakemap is not None or settings.pga_layer is not None
    shaking = read_shaking_with(
        settings, context, ["pga_sigma"] if has_map and settings.pga_sigma is None else []
    )
    return collapse.building_collapse(settings, shaking, context.notices, context.progress)


BUILDING_COLLAPSE = Tool(
    id="buildingcollapse",
    title="Building collapse",
    help=Help(
        summary="Gives each building's chance of collapse, which is what breaks gas regulators.",
        needs="A ShakeMap, and buildings with Hazus types such as W1 or C2, their stories, and a year or design "
        "level. For other types, give your own table as 'Collapse PGA from a record' writes it. A table of type and "
        "p_collapse also works, and needs no shaking.",
        gives="Each building gets its chance of collapse (p_collapse), the PGA at its center (pga_g) and the row of "
        "the table that was used (frag_type). The chance is NULL for a type with no fragility. With tracts, it also "
        "gets its chance of a fire (p_ig_bldg), by which 'Gas loss' keeps gas fires to their share of all fires.",
        limits="Hazus's curves describe classes of United States buildings under shaking alone. They say nothing "
        "about the safety of any one building.",
    ),
    settings=collapse.CollapseSettings,
    run=_building_collapse,
    outputs=[
        Layer(
            "OUTPUT",
            "Chance of collapse",
            lambda found: Added("buildings", found.columns),
            legend=legend.COLLAPSE,
        ),
        Number("EXPECTED_COLLAPSES", "Collapses to expect"),
    ],
    fields=legend.FIELDS,
)

GAS_IGNITION = Tool(
    id="gasignition",
    title="Time to gas ignition",
    help=Help(
        summary="Gives the chance that escaping gas has ignited, minute by minute.",
        needs="Either how readily the gas ignites (ν), or the speeds at which the flammable plume grows together with "
        "the density of sparks.",
        gives="A table over time (t_min) holds the chance of ignition given a flammable plume (p_if_plume), and the "
        "chance in any weather (p_ignited). The tool also gives the median time, and the ν that 'Gas loss' takes.",
        limits="The plume is an ellipse that never stops growing, so in the end it always ignites. The default ν and "
        "k are the papers' examples, not measurements. Do not use the tool to judge how long a leak is safe.",
    ),
    settings=ignition.IgnitionTimeSettings,
    run=lambda settings, context: ignition.ignition_times(settings, context.notices),
    outputs=[
        Layer("OUTPUT", "Time to gas ignition", lambda times: New(times.columns), geometry=TABLE),
        Number("NU_USED", "How readily the gas ignites (ν)", lambda times: times.nu),
        Number(
            "MEDIAN_TIME", "Median time to ignition, given a plume (minutes)", lambda times: times.median_min
        ),
        Number("P_IGNITED", "Chance of ignition within the duration"),
    ],
    fields=legend.FIELDS,
)

GAS_PLUME = Tool(
    id="gasplume",
    title="Flammable gas plume",
    help=Help(
        summary="Draws the ground on which escaping gas can burn, as it grows with time.",
        needs="The points of release, the rate of release and the wind. A pipe leaks at its middle.",
        gives="A polygon for each release and time (t_s, t_min), with its length (reach_m) and area (area_m2).",
        limits="This is a Gaussian plume of methane at ground level, on open flat ground in a steady wind. It does "
        "not apply to calm air, jets, heavy gases such as propane, or gas that creeps through soil into buildings. "
        "It gives no safe distance.",
    ),
    settings=ignition.PlumeSettings,
    run=plain(ignition.plume_footprints),
    outputs=[
        Layer(
            "OUTPUT",
            "Flammable ground",
            lambda found: New(found.columns, found.shapes, "releases"),
            geometry=POLYGON,
            legend=lambda found: legend.plume(found.columns["t_s"]),
        ),
        Number("LONGEST_REACH", "Longest footprint (m)", lambda found: found.columns["reach_m"].max()),
    ],
    fields=legend.FIELDS,
)


def _regions(loss: GasLoss) -> Added | New:
    if loss.regions.given:
        return Added("regions", loss.columns)
    return New(loss.columns, loss.regions.shapes, "pipes")


GAS_LOSS = Tool(
    id="gasloss",
    title="Gas loss",
    help=Help(
        summary="Ranks regions by what gas fires will cost them, and adds the losses to outage and repair.",
        needs="Pipes that have been through 'Pipe damage' and 'Gas supply'. Buildings that have been through "
        "'Building collapse' with census tracts, so that they have p_collapse and p_ig_bldg. The regions are your "
        "polygons, or else the ground nearest each main. In place of buildings, the regions or mains may hold n_bldg "
        "and p_collapse.",
        gives="Each region gets its expected losses to fire, outage, mains, house connections and regulators, the "
        "amounts behind them, and its rank by fire loss (dispatch). Two tables give the same over time and over the "
        "age of the pipes. The report says what closing the mains would save, both by the paper's timing of ignition "
        "and by the start times of fires in past earthquakes.",
        limits=f"The model follows {PAPER}. Gas fires are a part of those that 'Ignition risk' counts, so do not add "
        "the two. The prices are placeholders, and the timing of ignition is the paper's example: set your own. "
        "Nobody fights a fire, and no street stops one. Only mains and regulators start fires. The model has not been "
        "checked against a real earthquake.",
    ),
    settings=LossSettings,
    run=plain(gas_loss),
    outputs=[
        Layer(
            "OUTPUT",
            "Gas loss by region",
            _regions,
            "regions",
            POLYGON,
            lambda loss: legend.fire_loss(loss.columns["loss_fire"], loss.settings.time),
            backdrop=True,
        ),
        Layer(
            "OUTPUT_CURVES",
            "Gas loss over time",
            lambda loss: New(loss.curves),
            geometry=TABLE,
            by_default=False,
        ),
        Layer(
            "OUTPUT_AGES",
            "Gas loss over pipe age",
            lambda loss: New(loss.by_age) if loss.by_age else None,
            geometry=TABLE,
            by_default=False,
            missing="There is no table over pipe age. Give 'Pipe damage' a table by age first.",
        ),
        report(loss_report),
        Number("EXPECTED_FIRES", "Gas fires to expect by that time", lambda loss: loss.total("exp_fires")),
        Number("EVENTUAL_FIRES", "Gas fires to expect in the end", GasLoss.eventual_fires),
        Number("FIRE_LOSS", "Expected fire loss", lambda loss: loss.total("loss_fire")),
        Number("TOTAL_LOSS", "Expected total loss", lambda loss: loss.total("loss_total")),
    ],
    fields=legend.FIELDS,
)

GAS_EXAMPLE = Tool(
    id="gasexample",
    title="Make the 13-pipe example",
    help=Help(
        summary=f"Writes the example network of {PAPER}.",
        needs="The tool needs no input.",
        gives="The 13 pipes with their chance of a break in years 25 to 30, and the source at node 1. The paper's "
        "Table 6 comes with them, to give 'Pipe damage' as its table by age. Then run 'Gas supply' and 'Gas loss'.",
        limits="The links and probabilities are the paper's, but the layout is made up, and every region has the "
        "134 buildings that the paper gives for one. The probabilities match the paper; the losses do not.",
    ),
    settings=Settings,
    run=lambda settings, context: paper_example(),
    outputs=[
        Layer(
            "OUTPUT_PIPES",
            "Example pipes",
            lambda made: New.of(made.pipes),
            geometry=LINE,
            legend=legend.BREAKS,
        ),
        Layer("OUTPUT_SOURCES", "Example source", lambda made: New.of(made.source), geometry=POINT),
        Layer(
            "OUTPUT_AGES", "Example chance of a break by age", lambda made: New.of(made.ages), geometry=TABLE
        ),
    ],
    fields=legend.FIELDS,
)
