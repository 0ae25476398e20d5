"""The steps of docs/tutorial.md give the figures that it prints in bold."""

import re
import subprocess
from unicodedata import normalize

from quakefire.core.legends.legend import one_in

from support.data import ROOT, real
from support.qgis import opened, read


def test_the_tutorial(run, tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    tracts = opened(real("tracts/2000/ca_tracts_2000.gpkg"))
    outputs = {"OUTPUT_TRACTS": tmp_path / "tracts.gpkg", "OUTPUT_BUILDINGS": tmp_path / "buildings.gpkg"}

    def step(**inputs):
        shakemap = real("shakemap/lomaprieta1989_v35_grid/grid.xml")
        risk = run("ignitionrisk", SHAKEMAP=shakemap, TRACTS=tracts, **inputs, **outputs)
        rows = read(risk["OUTPUT_TRACTS"])
        top = rows["exp_ign"].index(max(filter(None, rows["exp_ign"])))
        headline = [f"{risk['EXPECTED_IGNITIONS']:#.3g} fires to expect", f"{risk['P05']} to {risk['P95']}"]
        return headline, rows, top, risk.log

    region, rows, top, _ = step()
    region += [f"{rows['exp_ign'].count(None):,}", rows["tract_id"][top]]
    assert "beyond_data" in rows["flags"][top]

    assert tracts.setSubsetString(re.search("```sql\n(.*)\n", text)[1])
    city, rows, top, log = step(BUILDINGS=opened(real("buildings/berkeley.csv")))
    city += [
        rows["tract_id"][top],
        one_in(rows["p_ig_tr"][top]),
        re.search(r"\d+ buildings in no tract", log)[0],
    ]

    run(
        "printmap",
        TRACTS=outputs["OUTPUT_TRACTS"],
        BUILDINGS=outputs["OUTPUT_BUILDINGS"],
        OUTPUT=tmp_path / "a.pdf",
    )
    page = normalize("NFKC", subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True))
    assert re.findall(r"\*\*(.+?)\*\*", text) == [*region, *city, re.search(r"one fire: (\d+%)", page)[1]]
