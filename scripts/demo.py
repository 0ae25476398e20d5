"""Runs the forecast on the demo town, and then its situation report. scripts/demo.sh calls this."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from quakefire.scripts import headless


def main(folder: Path) -> None:
    run, town = headless.start().run, folder / "town"
    run("quakefire:demotown", {"OUTPUT": str(town)})
    inputs = {"SHAKEMAP": "shape.zip", "TRACTS": "tracts.gpkg", "BUILDINGS": "buildings.gpkg"}
    layers = {
        name: f"ogr:dbname='{folder}/risk.gpkg' table=\"{name.lower()}\" (geom)"
        for name in ("TRACTS", "BUILDINGS")
    }
    risk = run(
        "quakefire:ignitionrisk",
        {
            **{name: str(town / file) for name, file in inputs.items()},
            **{f"OUTPUT_{name}": target for name, target in layers.items()},
            "OUTPUT_REPORT": str(folder / "report.html"),
        },
    )
    results = {name: risk[f"OUTPUT_{name}"] for name in layers}
    run(
        "quakefire:printmap",
        {**results, "ZONES": str(town / "districts.gpkg"), "OUTPUT": str(folder / "map.pdf")},
    )
    files = {"OUTPUT_PDF": "pdf", "OUTPUT_REPORT": "html", "OUTPUT_JSON": "json", "OUTPUT": "gpkg"}
    situation = run(
        "quakefire:situationreport",
        {
            "CITY": str(town / "city.gpkg"),
            "SHAKEMAP": str(town / "shape.zip"),
            "FIRES": str(town / "dispatch_log.csv"),
            "ELAPSED": 30,
            "WIND_SPEED": 5,
            **{name: str(folder / f"situation.{suffix}") for name, suffix in files.items()},
        },
    )
    for name in ("map", "situation"):
        subprocess.run(["pdftoppm", "-png", "-singlefile", folder / f"{name}.pdf", folder / name], check=True)
    print(
        f"{risk['EVENT']}\n{risk['EXPECTED_IGNITIONS']:.2f} fires to expect ({risk['P05']} to {risk['P95']})"
    )
    print(f"Wrote risk.gpkg, report.html, map.pdf and map.png in {folder}")
    print(f"\nThe situation after 30 minutes: {situation['HEADLINE']}")
    print(f"Read {folder / 'situation.pdf'}. The page for phones, the figures and the layers are beside it.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
