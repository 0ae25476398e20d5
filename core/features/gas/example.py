"""The example network of Rajabipour and Behnamfar 2016."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.base.values import numbers, texts
from quakefire.core.files.tables import bundled_table
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import LINE, Shapes

PLANE = LocalPlane(-124.5, 36.0)  # open sea, where the demo town lies too
# The paper's nodes 1 to 9. Their places are ours: only the links between them are the paper's.
_NODES_M = 600 * np.array(
    [(0, 1.5), (1.5, 3), (1, 0), (1.2, 1.4), (2.2, 1.9), (3, 0), (3.2, 1.4), (4, 3), (4.6, 0.8)]
)
_GROUP_B = ("1-2", "1-3", "1-4", "2-5", "2-8", "3-4")


@dataclass(frozen=True)
class Example:
    """The pipes in years 25 to 30, their source, and Table 6 in percent."""

    pipes: Table
    source: Table
    ages: Table


def paper_example() -> Example:
    """The paper's links and probabilities, on a layout of our own."""
    printed = bundled_table("rajabipour_table6.csv")
    names = texts(printed, "pipe_id")
    ages = Table.of(
        "Table 6", {"pipe_id": names, **{band: numbers(printed, band) for band in printed.fields[1:]}}
    )
    nodes = np.array([name.split("-") for name in names], int)
    columns = {
        "pipe_id": names,
        "from_node": nodes[:, 0],
        "to_node": nodes[:, 1],
        "group": ["B" if name in _GROUP_B else "A" for name in names],
        "age": np.full(len(names), 27),
        "p_break": ages[ages.fields[-1]] / 100,
        # The paper counts the buildings of region 1-2 alone. Table 5 gives the share that collapses.
        "n_bldg": np.full(len(names), 134),
        "p_collapse": np.full(len(names), 0.583),
    }
    return Example(
        Table.of("pipes", columns, PLANE.unproject(Shapes.simple(_NODES_M[nodes - 1], LINE))),
        Table.of("source", {"node_id": np.array([1])}, PLANE.unproject(Shapes.points(_NODES_M[:1]))),
        ages,
    )
