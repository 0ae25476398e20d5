"""The ignition forecast, its steps, its updates and its simulation."""

from quakefire.api.tools import publish, result_class
from quakefire.core.features.ignition import tools
from quakefire.core.features.ignition.sampling.tools import SIMULATE_IGNITIONS
from quakefire.core.inputs.shaking.reader import ShakingSources

# Release 0.1.0 let each step take the keywords of the others.
_OF_OTHER_STEPS = (
    tools.IGNITION_RISK.settings.declared().keys()
    - ShakingSources.declared()
    - {"area", "buildings", "tract_table"}
)

IgnitionResult = result_class("IgnitionResult", tools.IGNITION_RISK)
UpdatedForecast = result_class("UpdatedForecast", tools.UPDATE_FORECAST)
ComparedRuns = result_class("ComparedRuns", tools.COMPARE_RUNS)
SimulatedIgnitions = result_class(
    "SimulatedIgnitions", SIMULATE_IGNITIONS, totals=lambda result: result.totals
)

ignition_risk = publish(
    "ignition_risk", tools.IGNITION_RISK, "tracts", "shakemap", "buildings", returns=IgnitionResult
)
tract_inventory = publish(
    "tract_inventory", tools.TRACT_INVENTORY, "tracts", "buildings", ignored=_OF_OTHER_STEPS
)
tract_ignition = publish(
    "tract_ignition", tools.TRACT_IGNITION, "tracts", "shakemap", ignored=_OF_OTHER_STEPS
)
building_ignition = publish(
    "building_ignition", tools.BUILDING_IGNITION, "buildings", "tracts", ignored=_OF_OTHER_STEPS
)
update_forecast = publish(
    "update_forecast", tools.UPDATE_FORECAST, "tracts", "reported", "elapsed", returns=UpdatedForecast
)
compare_runs = publish("compare_runs", tools.COMPARE_RUNS, "before", "after", returns=ComparedRuns)
hazus_ignition = publish("hazus_ignition", tools.HAZUS_IGNITION, "tracts")
simulate_ignitions = publish(
    "simulate_ignitions",
    SIMULATE_IGNITIONS,
    "tracts",
    "buildings",
    "zones",
    returns=SimulatedIgnitions,
    note="`shakemap` gives only sigma. The result's `totals` holds the number of fires in each run.",
)
