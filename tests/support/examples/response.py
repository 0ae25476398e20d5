def examples(demo, out):
    results = {"TRACTS": demo / "tract_risk.gpkg", "BUILDINGS": demo / "building_risk.gpkg"}
    results["ZONES"] = demo / "districts.gpkg"
    situation = {
        "CITY": demo / "city.gpkg",
        "SHAKEMAP": demo / "shape.zip",
        "FIRES": demo / "dispatch_log.csv",
    }
    situation.update(ELAPSED=30, RUNS=20, OUTPUT=out / "situation.gpkg", OUTPUT_PDF=out / "situation.pdf")
    cases = out / "cases.csv"
    cases.write_text(f"name,shakemap,wind_speed,extra_engines\nCalm,{demo / 'shape.zip'},0,\nWindy,,8,5\n")
    compared = {"CITY": demo / "city.gpkg", "CASES": cases, "RUNS": 20}
    return {
        "situationreport": situation,
        "comparecases": {**compared, "OUTPUT": out / "cases.gpkg", "OUTPUT_REPORT": out / "cases.html"},
        "zonesummary": {**results, "OUTPUT": out / "zones.gpkg"},
        "crewlists": {**results, "OUTPUT_SPREADSHEET": out / "lists.xlsx", "OUTPUT_KML": out / "lists.kml"},
        "printmap": {**results, "OUTPUT": out / "map.pdf"},
    }
