"""Results turned into what a fire department acts on: zones, lists and printed pages."""

from quakefire.algorithms.response.crewlists import CrewLists
from quakefire.algorithms.response.printmap import PrintMap
from quakefire.algorithms.response.zonesummary import ZoneSummary

ALGORITHMS = [CrewLists, PrintMap, ZoneSummary]
