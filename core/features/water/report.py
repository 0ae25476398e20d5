"""The report of where the hydrants will be dry."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import count
from quakefire.core.features.water.legend import FIRE_FLOW, WATER
from quakefire.core.features.water.network import Junctions
from quakefire.core.features.water.result import CELL_M, DRY_BELOW, WaterSupply
from quakefire.core.features.water.settings import LITERS_PER_GALLON
from quakefire.core.features.water.sources import DRAFTING_SITE_L
from quakefire.core.report.event import alert_if_unreal, area_name, event_line, subject_line
from quakefire.core.report.maps import classed_map, drawn_map
from quakefire.core.report.page import Page, figure_text
from quakefire.core.report.picture import Marker, Picture
from quakefire.core.spatial import geodesy, geometry
from quakefire.core.spatial.shapes import Shapes

_LISTED = 10
_STRAY_DEGREES = 1.5  # a building this far from the middle of the others does not widen the map
# Cisterns are drawn as one more class, with a value that no chance can have.
_CISTERN = 2.0
_WITH_CISTERNS = replace(
    WATER,
    breaks=(*WATER.breaks, _CISTERN),
    labels=(*WATER.labels, "Cistern or drafting site"),
    colours=(*WATER.colours, "#08306b"),
)


def water_report(supply: WaterSupply) -> str:
    """The HTML page."""
    shakemap = supply.shaking.shakemap
    event = event_line(shakemap) if shakemap else "Shaking as given for the buildings"
    area = area_name(supply.settings.buildings, supply.around)
    page = Page(
        "Water for firefighting", subject_line(area, None, event, count(len(supply.p_water), "building"))
    )
    alert_if_unreal(page, shakemap)
    page.headline(supply.headline())
    page.alert(
        "This is an estimate, not a report of damage. "
        + (
            "It comes from the utility's hydraulic model with randomly placed breaks."
            if supply.junctions
            else "Its hydrant curve is fitted to hydraulic models, and not to an earthquake."
        )
        + " Hydrants fail together, so the day itself may be much better or much worse than this mean."
    )
    page.alert_to_warnings(supply.notices)
    if len(supply.cells):
        numbered = " The numbers are those of the table below." if len(supply.dry_areas) else ""
        page.heading("Where will the hydrants be dry?")
        page.figure(
            drawn_map(*_water_map(supply)),
            f"Each square is {CELL_M:.0f} m wide and shows the mean of its buildings. North is up.{numbered}",
        )
        _dry_areas(page, supply)
    if supply.junctions:
        _network(page, supply, supply.junctions)
    page.notices(supply.notices)
    return page.html()


def _water_map(supply: WaterSupply) -> tuple[Picture, list[str]]:
    """The map of the chance of water, with the cisterns and the first dry areas numbered, and its tips."""
    values, legend, dry = supply.cells["p_water"], WATER, supply.dry_areas
    shapes, areas = cast(Shapes, supply.cells.shapes), cast(Shapes, dry.shapes)
    frame = shapes.xy[(np.abs(shapes.xy - np.median(shapes.xy, axis=0)) < _STRAY_DEGREES).all(axis=1)]
    tips = [f"This square\nChance of hydrant water: {_chance(chance)}." for chance in values]
    if supply.cisterns:
        tips += [f"Cistern or drafting site\n{_stored(volume)}" for volume in supply.cisterns.liters]
        shapes = Shapes.join([shapes, Shapes.points(supply.cisterns.lonlat)])
        values = np.concatenate([values, np.full(len(supply.cisterns.liters), _CISTERN)])
        legend = _WITH_CISTERNS
    listed = areas.take(np.arange(min(_LISTED, len(areas))))
    points = geometry.points_within(listed) if len(listed) else np.empty((0, 2))
    markers = [
        Marker(
            str(rank),
            point,
            tip=f"{place or f'Dry area {rank}'}\nChance of hydrant water: {_chance(chance)}.",
        )
        for rank, (point, place, chance) in enumerate(zip(points, dry["place"], dry["p_water"]), 1)
    ]
    return Picture(shapes, values, legend, frame if len(frame) else shapes.xy, markers, supply.around), tips


def _chance(chance: float) -> str:
    return "under 1%" if chance < 0.01 else chance_text(chance)


def _stored(liters: float) -> str:
    return (
        f"It holds {liters / LITERS_PER_GALLON:,.0f} gallons."
        if liters < DRAFTING_SITE_L
        else "It does not run dry."
    )


def _dry_areas(page: Page, supply: WaterSupply) -> None:
    areas = supply.dry_areas
    if not len(areas):
        page.paragraph(f"No square of the map has a chance of hydrant water under {DRY_BELOW:.0%}.")
        return
    buildings = areas["buildings"].sum()
    text = f"The areas where the hydrants are more likely to be dry than to work hold {count(buildings, 'building')}"
    if supply.fires is not None:
        text += f" and {figure_text(areas['fires'].sum(), 2)} of the expected fires"
    if supply.cisterns:
        text += f". Of those buildings, {areas['no_cistern'].sum() / buildings:.0%} have no cistern in reach"
    page.paragraph(f"{text}.")
    listed = areas.take(np.arange(min(_LISTED, len(areas))))
    centers = geodesy.centres(listed.shapes) if listed.shapes is not None else np.empty((0, 2))
    columns = {
        "Area": [str(rank + 1) for rank in range(len(listed))],
        "Where": [place or f"{lat:.4f}, {lon:.4f}" for place, (lon, lat) in zip(listed["place"], centers)],
        "Chance of hydrant water": [_chance(p) for p in listed["p_water"]],
        "Buildings": [f"{number:,}" for number in listed["buildings"]],
    }
    if supply.cisterns:
        columns["Buildings with no cistern"] = [f"{number:,}" for number in listed["no_cistern"]]
    if supply.fires is not None:
        columns["Expected fires"] = [f"{fires:.2f}" for fires in listed["fires"]]
        if supply.cisterns:
            columns["Fires with no cistern"] = [f"{fires:.2f}" for fires in listed["fires_nc"]]
    page.table(tuple(columns), list(zip(*columns.values())), text=(0, 1))
    if len(areas) > _LISTED:
        page.note(
            f"These are the first {_LISTED} of {len(areas):,} areas. The layer of dry areas has them all."
        )
    if supply.fires is None:
        page.note("To count the fires in these areas, give the buildings that 'Ignition risk' writes.")
    if not supply.cisterns:
        page.note("No cisterns were given, so the report cannot say which of these areas have stored water.")


def _network(page: Page, supply: WaterSupply, junctions: Junctions) -> None:
    page.heading("The hydraulic model")
    low, middle, high = np.quantile(junctions.wet_shares, (0.05, 0.5, 0.95))
    page.paragraph(
        f"{supply.settings.drain_minutes:g} minutes after the earthquake, {middle:.0%} of the junctions hold 20 psi in "
        f"the median damaged state. In nine states out of ten, that share is between {low:.0%} and {high:.0%}. EPANET "
        f"solved {count(len(junctions.wet_shares), 'state')}; {junctions.unsolved:,} did not converge."
    )
    if junctions.fire_lpm is not None:
        page.figure(
            classed_map(Shapes.points(junctions.lonlat), junctions.fire_lpm, FIRE_FLOW, around=supply.around),
            "The flow of one hydrant at a time in the median damaged state, in the classes of NFPA 291.",
        )
