"""A map of shaking in the models' units."""

from __future__ import annotations

from dataclasses import dataclass, field

from quakefire.core.spatial.surfaces import Surface

PGA = "pga_g"
FACTS_DOMAIN = "QUAKEFIRE"  # the GeoTIFF metadata domain that names a raster's earthquake

# Field name and title, in the order of the MEASURES parameter.
MEASURES = {
    "pgv_cms": "PGV (cm/s)",
    "pga_sigma": "Sigma of ln PGA",
    "psa03_g": "Spectral acceleration at 0.3 s (g)",
    "psa10_g": "Spectral acceleration at 1.0 s (g)",
    "psa30_g": "Spectral acceleration at 3.0 s (g)",
}


@dataclass
class ShakeMap:
    """One earthquake's shaking, as grids or bands, with what its file says of the earthquake."""

    name: str
    surfaces: dict[str, Surface]  # by field name: PGA and any of MEASURES
    # What the file says of itself, as label and text: the event, its time, the map's version.
    facts: dict[str, str] = field(default_factory=dict)
    reduced: bool = False  # the Hazus form, 15% below the ordinary map
