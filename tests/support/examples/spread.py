def examples(demo, out):
    fires = {
        "IGNITIONS": demo / "ignitions.gpkg",
        "BARRIERS": demo / "barriers.gpkg",
        "WIND_SPEED": 18,
        "WIND_FROM": 250,
    }
    return {
        "firespread": {
            **fires,
            "BUILDINGS": demo / "buildings.gpkg",
            "OUTPUT": out / "arrival.gpkg",
            "OUTPUT_PERIMETERS": out / "perimeters.gpkg",
        },
        "firepotential": {
            "BUILDINGS": demo / "building_risk.gpkg",
            "ROADS": demo / "streets.gpkg",
            "WIND_SPEED": 10,
            "RUNS": 40,
            "OUTPUT": out / "potential.gpkg",
            "OUTPUT_BLOCKS": out / "blocks.gpkg",
            "OUTPUT_REPORT": out / "potential.html",
        },
        "firefront": {
            **fires,
            "DURATION": 90,
            "OUTPUT_PERIMETERS": out / "fronts.gpkg",
            "OUTPUT_CURVE": out / "growth.csv",
        },
        "ShakeMap to burn probability": {
            "SHAKEMAP": demo / "shape.zip",
            "TRACTS": demo / "tracts.gpkg",
            "BUILDINGS": demo / "buildings.gpkg",
            "STATIONS": demo / "stations.gpkg",
            "WIND_SPEED": 10,
            "RUNS": 200,
            "firesimulation:Chance of burning": out / "model_burning.gpkg",
            "firesimulation:Fire losses, by tract": out / "model_losses.gpkg",
            "firesimulation:Report": out / "model_report.html",
        },
        "firesimulation": {
            "BUILDINGS": demo / "building_risk.gpkg",
            "TRACTS": demo / "tract_risk.gpkg",
            "STATIONS": demo / "stations.gpkg",
            "ROADS": demo / "streets.gpkg",
            "WIND_TABLE": demo / "winds.gpkg",
            "OUTPUT_BUILDINGS": out / "burning.gpkg",
            "OUTPUT_TRACTS": out / "losses.gpkg",
            "OUTPUT_CURVE": out / "curve.csv",
            "OUTPUT_REPORT": out / "simulation.html",
        },
    }
