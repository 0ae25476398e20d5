def examples(demo, out):
    shakemap, sources, buildings = demo / "shape.zip", demo / "gas_sources.gpkg", demo / "buildings.gpkg"
    pipes = {
        "PIPES": demo / "gas_pipes.gpkg",
        "SHAKEMAP": shakemap,
        "SUSCEPTIBILITY": demo / "liquefaction.gpkg",
        "AGE_TABLE": demo / "pipe_corrosion.gpkg",
    }
    return {
        "gasexample": {"OUTPUT_PIPES": out / "example.gpkg", "OUTPUT_AGES": out / "table_6.csv"},
        "gasdamage": {**pipes, "OUTPUT": out / "damage.shp"},
        "gassupply": {
            "PIPES": out / "damage.shp",
            "SOURCES": sources,
            "P_BREAK": "p_break",
            "OUTPUT": out / "supply.gpkg",
            "OUTPUT_CUT_SETS": out / "cut_sets.csv",
            "OUTPUT_REPORT": out / "supply.html",
        },
        "collapsecapacity": {
            "TYPES": demo / "structure_types.gpkg",
            "RECORD": demo / "record_1.at2",
            "OUTPUT": out / "fragility.csv",
        },
        "buildingcollapse": {
            "BUILDINGS": buildings,
            "SHAKEMAP": shakemap,
            "FRAGILITY": out / "fragility.csv",
            "OUTPUT": out / "collapse.gpkg",
        },
        "gasignition": {"NU": 0.0018, "OUTPUT": out / "times.csv"},
        "gasplume": {"RELEASES": sources, "RELEASE": 20, "OUTPUT": out / "plume.gpkg"},
        "gasloss": {
            "PIPES": out / "supply.gpkg",
            "BUILDINGS": out / "collapse.gpkg",
            "REGIONS": demo / "tracts.gpkg",
            "OUTPUT": out / "loss.gpkg",
            "OUTPUT_CURVES": out / "curves.csv",
            "OUTPUT_AGES": out / "ages.csv",
            "OUTPUT_REPORT": out / "loss.html",
        },
        "ShakeMap to gas loss": {
            **pipes,
            "SOURCES": sources,
            "BUILDINGS": buildings,
            "TRACTS": demo / "tracts.gpkg",
            "gassupply:Chance of no gas supply": out / "model_pipes.gpkg",
            "gasloss:Gas loss by region": out / "model_loss.gpkg",
            "gasloss:Report": out / "model.html",
        },
    }
