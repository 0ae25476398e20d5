"""Which field of a layer holds PGA, and in what unit."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.units import Unit
from quakefire.core.base.values import numbers
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POLYGON
from quakefire.core.spatial.surfaces import Bands

HIGHEST_G = 5  # no earthquake has been recorded above it
USUAL_PEAK_G = 2  # few maps peak higher, so a layer that does may as well be in another unit
LOWEST_PEAK_G = 0.01  # nobody maps fires for a weaker peak
_HIGHEST_INTENSITY = 12

BAND_FIELDS = ("PARAMVALUE", "VALUE")
PGA_FIELDS = ("pga_g", "pga", "pga_pctg", "pga_pct", "pga_ms2", "pga_cms2", "pga_gal", "ln_pga", "pga_mean")
_OTHER_MEASURE = re.compile(
    r"(?:^|[\W_])(mi|mmi|pgv|pgd|psa[\dp]*|sa[\dp]+s?|vs30|pga_std|pga_sigma|stdpga)(?:$|[\W_])"
    r"|(mercalli|velocity|spectral|liquefaction)"
)
_MEASURE_WORDS = {"mercalli": "intensity", "spectral": "spectral acceleration"}
PRODUCTS = "Download shape.zip, grid.xml or raster.zip from the event's ShakeMap page."


def refuse_other_measure(name: str, values: np.ndarray | None = None) -> None:
    """The shapefiles of every measure have the same fields, so only the name tells them apart."""
    # Engineers call PGA an intensity measure too, so that word counts only where the values agree.
    if values is not None and re.search("^(?!.*pga).*intensit", name.casefold()):
        known = values[values > 0]
        if len(known) and USUAL_PEAK_G < known.max() <= _HIGHEST_INTENSITY:
            raise InputError(f"'{name}' holds intensity, not peak ground acceleration. {PRODUCTS}")
    other = _OTHER_MEASURE.search(re.sub(r"(?<=sa)[\s_(\[-]+(?=\d)", "", name.casefold()))  # as in SA(0.3)
    if other and not re.search(r"pga(?!_std|_sigma)|peak.*accel", name.casefold().replace("stdpga", "")):
        measure = other[1].upper() if other[1] else _MEASURE_WORDS.get(other[2], other[2])
        raise InputError(
            f"'{name}' holds {measure}, not peak ground acceleration. "
            "Choose pga.shp or pga_mean.flt of the same download, or the whole ZIP."
        )


def unit_in_name(name: str) -> Unit | None:
    """The unit that a name such as pga_g, 'PGA (%g)' or ln_pga states."""
    rest = re.sub(r"^[\s_\[(]+|[\s_\])]+$", "", name.casefold().replace("pga", "", 1))
    return units.acceleration_unit(rest.replace("ln(g", "lng")) if "pga" in name.casefold() else None


def pga_in_g(
    values: np.ndarray, what: str, chosen: Unit | None, declared: Unit | None, notices: Notices
) -> np.ndarray:
    """PGA in g, by the user's unit, else the file's, else the only plausible one."""
    if chosen and declared and chosen != declared:
        notices.warn(
            f"PGA in {what} is stored as {declared.name}, but `PGA_UNIT` says {chosen.name}, which was used."
        )
    unit = chosen or declared or _only_plausible(values, what, notices)
    pga = unit.convert(values)
    if np.isnan(pga).all():
        raise InputError(f"{what} holds no usable PGA in {unit.name}. Check the field and `PGA_UNIT`.")
    low, high = np.nanmin(pga), np.nanmax(pga)
    if high > HIGHEST_G:
        raise InputError(
            f"{what}, read as {unit.name}, reaches {high:.4g} g; nothing above {HIGHEST_G} g is credible. "
            "Set `PGA_UNIT` to its real unit, check that it is PGA, and set no-data values to NULL."
        )
    notices.info(f"PGA in {what} was read as {unit.name}; it runs from {low:.3g} to {high:.3g} g.")
    negative = np.isnan(pga) & ~np.isnan(values)
    if negative.any():
        notices.warn(f"{what}: {count(negative.sum(), 'negative value')} taken as unknown.")
    return pga


def _only_plausible(values: np.ndarray, what: str, notices: Notices) -> Unit:
    known = values[values > units.LOWEST_LOG]
    # Whole negative numbers are no-data codes.
    known = known[(known >= 0) | (known != np.round(known))]
    if not len(known):
        return units.G
    peak = known.max()
    if (known < 0).mean() > 0.5:
        return units.LN_G
    if peak <= USUAL_PEAK_G:
        notices.assume(f"{what} states no unit; its peak of {peak:.3g} suits g. Set `PGA_UNIT` if it is not.")
        return units.G
    linear = (units.G, units.PERCENT_G, units.M_S2, units.CM_S2)
    plausible = [unit for unit in linear if LOWEST_PEAK_G <= peak * unit.factor <= HIGHEST_G]
    if len(plausible) == 1:
        # A lone 999 or 9999 among small values is a no-data code, not a peak.
        if np.median(known) * plausible[0].factor >= LOWEST_PEAK_G:
            return plausible[0]
        plausible.insert(0, units.G)
    if not plausible:
        return units.G
    readings = " or ".join(f"{peak * unit.factor:.3g} g if in {unit.name}" for unit in plausible)
    raise InputError(f"{what} states no unit, and its peak of {peak:.4g} means {readings}. Set `PGA_UNIT`.")


def pga_bands(
    table: Table, file_stem: str, field: str | None, chosen: Unit | None, notices: Notices
) -> Bands:
    """PGA from a polygon layer: one of USGS's, known by its file name, or any other."""
    if table.shapes is not None and len(table.shapes.xy) and not (table.shapes.dimension == POLYGON).any():
        raise InputError(f"'{table.name}' holds contour lines or points, which cover no area. {PRODUCTS}")
    field = table.require(field, (*PGA_FIELDS, *BAND_FIELDS), "PGA", "Name it in `PGA_LAYER_FIELD`.")
    values, declared = numbers(table, field), unit_in_name(field)
    refuse_other_measure(field, values)
    if "pga" not in field.casefold():
        refuse_other_measure(file_stem, values)
        refuse_other_measure(table.name, values)
    if field.upper() == "GRID_CODE":
        if not values.any():
            raise InputError(f"'{table.name}': GRID_CODE is always 0 in ShakeMap 4. Choose PARAMVALUE.")
        declared = _grid_code_unit(table, values, file_stem, chosen)
    elif field.upper() in BAND_FIELDS and file_stem.casefold() == "pga":
        declared = units.G
    pga = pga_in_g(values, f"'{table.name}' (field '{field}')", chosen, declared, notices)
    return Bands(shapes_of(table, notices, POLYGON), pga)


def is_version_4(bands: Table) -> bool:
    """Its shapefiles keep the field GRID_CODE, but always at 0."""
    field = bands.named("GRID_CODE")
    return field is not None and not numbers(bands, field).any()


def _grid_code_unit(table: Table, codes: np.ndarray, file_stem: str, chosen: Unit | None) -> Unit | None:
    """ShakeMap 3.5 writes percent of g there, but any raster that was turned into polygons has the field."""
    beside = table.find(None, (*BAND_FIELDS, "grid_value"))
    values = numbers(table, beside) if beside else np.full(len(table), np.nan)
    named = "pga" in f"{file_stem} {table.name}".casefold()
    if named or (codes > _HIGHEST_INTENSITY).any() or np.allclose(codes, 100 * values, atol=1):
        return units.PERCENT_G
    if chosen is None:
        raise InputError(
            f"'{table.name}': its GRID_CODE runs from {np.nanmin(codes):g} to {np.nanmax(codes):g}, like an "
            "intensity or a class, and nothing shows it to be PGA. If it is, set `PGA_UNIT`."
        )
    return None
