"""Writes grids as ShakeMap's grid.xml, the one file that carries PGA, PGV and sigma together."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import TextIO

import numpy as np

from quakefire.core.inputs.shaking.gridxml import SCENARIO_FACTS
from quakefire.core.spatial.grid import Grid


def write_grid_xml(file: TextIO, pga_g: Grid, pgv_cms: Grid, sigma: Grid, facts: Mapping[str, str]) -> None:
    """The three grids have one frame, in longitude and latitude."""
    rows, columns = pga_g.values.shape
    lon = pga_g.west + pga_g.dx * (np.arange(columns) + 0.5)
    lat = pga_g.north - pga_g.dy * (np.arange(rows) + 0.5)
    kind, magnitude, event = (escape(facts[label]) for label in ("Kind of event", "Magnitude", "Event"))
    source = "".join(
        f' scenario_{key}="{escape(facts[label])}"' for key, label in SCENARIO_FACTS.items() if label in facts
    )
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<shakemap_grid shakemap_event_type="{kind}">\n'
        f'<event magnitude="{magnitude}" event_description="{event}"{source}/>\n'
        f'<grid_specification lon_min="{lon[0]:.9f}" lat_min="{lat[-1]:.9f}" lon_max="{lon[-1]:.9f}" '
        f'lat_max="{lat[0]:.9f}" nlon="{columns}" nlat="{rows}"/>\n'
    )
    fields = {"LON": "dd", "LAT": "dd", "PGA": "pctg", "PGV": "cms", "STDPGA": "ln(pctg)"}
    for index, (name, unit) in enumerate(fields.items(), 1):
        file.write(f'<grid_field index="{index}" name="{name}" units="{unit}"/>\n')
    file.write("<grid_data>\n")
    line = "%.6f %.6f %.6g %.6g %.4g\n" * columns
    for row, y in enumerate(lat):
        cells = [lon, np.full(columns, y), 100 * pga_g.values[row], pgv_cms.values[row], sigma.values[row]]
        file.write(line % tuple(np.column_stack(cells).ravel().tolist()))
    file.write("</grid_data>\n</shakemap_grid>\n")
