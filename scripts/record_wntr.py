"""Records what WNTR's own simulator makes of a damaged network, for tests/water/test_hydraulics.py.

WNTR replaces the numpy that QGIS needs, so run this in a venv of its own:

    pip install wntr==1.3.2 'numpy<2'
    python scripts/record_wntr.py DATA/water/networks/Net3.inp > tests/water/wntr_net3.json
"""

from __future__ import annotations

import json
import math
import sys

import wntr

LEAKS = {"123": 0.10, "189": 0.08, "219": 0.05}  # the pipe, and the diameter of its hole in meters
BREAKS = ["161", "269"]
MINUTES = 30


def main() -> None:
    model = wntr.network.WaterNetworkModel(sys.argv[1])
    junctions, links = model.junction_name_list, model.link_name_list
    hydraulic, time = model.options.hydraulic, model.options.time
    hydraulic.demand_model = "PDD"
    hydraulic.minimum_pressure, hydraulic.required_pressure = 0, 14.069
    time.duration = 60 * MINUTES
    time.hydraulic_timestep = time.report_timestep = 900

    def spill(node: str, diameter_m: float, discharge_coefficient: float) -> None:
        model.get_node(node).add_leak(model, math.pi / 4 * diameter_m**2, discharge_coefficient, start_time=0)

    for pipe, hole_m in LEAKS.items():
        wntr.morph.split_pipe(model, pipe, f"{pipe}b", f"leak{pipe}", return_copy=False)
        spill(f"leak{pipe}", hole_m, 0.75)
    for pipe in BREAKS:
        wntr.morph.break_pipe(model, pipe, f"{pipe}b", f"end{pipe}a", f"end{pipe}b", return_copy=False)
        for side in "ab":
            spill(f"end{pipe}{side}", model.get_link(pipe).diameter, 1)
    nodes = wntr.sim.WNTRSimulator(model).run_sim(convergence_error=True).node
    record = {
        "wntr": wntr.__version__,
        "minutes": MINUTES,
        "leaks": {links.index(pipe): hole_m for pipe, hole_m in LEAKS.items()},
        "breaks": [links.index(pipe) for pipe in BREAKS],
        "lost_lps": round(1000 * float(nodes["leak_demand"].iloc[-1].sum()), 2),
        "pressure_m": nodes["pressure"].iloc[-1][junctions].round(3).to_dict(),
    }
    print(json.dumps(record))


if __name__ == "__main__":
    main()
