def examples(demo, out):
    results = {"TRACTS": demo / "tract_risk.gpkg", "BUILDINGS": demo / "building_risk.gpkg"}
    results["ZONES"] = demo / "districts.gpkg"
    situation = {
        "CITY": demo / "city.gpkg",
        "SHAKEMAP": demo / "shape.zip",
        "FIRES": demo / "dispatch_log.csv",
    }
    situation.update(ELAPSED=30, RUNS=20, OUTPUT=out / "situation.gpkg", OUTPUT_PDF=out / "situation.pdf")
    return {
        "situationreport": situation,
        "zonesummary": {**results, "OUTPUT": out / "zones.gpkg"},
        "crewlists": {**results, "OUTPUT_SPREADSHEET": out / "lists.xlsx", "OUTPUT_KML": out / "lists.kml"},
        "printmap": {**results, "OUTPUT": out / "map.pdf"},
    }
