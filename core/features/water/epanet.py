"""An EPANET model, intact or damaged. This is the only module that calls the optional package epanet-plus.

Whatever units the file has, everything here is in meters and liters per second. Nodes and links are numbered
from 0, with the junctions before the tanks and reservoirs. EPANET itself numbers them from 1.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import MissingLibraryError
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import objects
from quakefire.core.files.access import read_bytes
from quakefire.core.models.pipe_leaks import orifice_coefficient
from quakefire.core.spatial.network import components

HYDRANT_PRESSURE_M = 14.069  # 20 psi
_LONGEST_STEP_S = 900  # tank levels, and so the flows through the leaks, are renewed at least this often
_FEWEST_TRIALS, _EXTRA_TRIALS = 200, 20
_COARSEST_ACCURACY = 0.001
_MOST_ATTEMPTS = 30
_TRICKLE_LPS, _LEAST_PRESSURE_M = (
    0.01,
    0.05,
)  # a leak is shut beyond this inflow, and opened above this pressure
_OPEN_HYDRANT = 2000.0  # an emitter this large passes 200 L/s with a loss of 1 cm
_WARNINGS = [2, 3, 4, 5, 6]  # EPANET's codes that come with a balanced solution, which its warning 1 does not
# In the order of EPANET's codes: CFS, GPM, MGD, IMGD and AFD, then LPS, LPM, MLD, CMH, CMD and CMS.
_LPS_PER_FLOW_UNIT = (
    28.3168,
    0.0630902,
    43.8126,
    52.6168,
    14.2764,
    1,
    1 / 60,
    11.5741,
    1 / 3.6,
    1 / 86.4,
    1000,
)
_PSI_PER_FOOT = 0.4333  # as EPANET has it
_INSTALL = (
    "A water network needs the Python package epanet-plus, which needs Python 3.10 or later. Close QGIS "
    "and run 'python -m pip install --no-deps epanet-plus': on Windows in the OSGeo4W Shell, and elsewhere with the "
    "Python that QGIS uses (on Debian or Ubuntu, add '--user --break-system-packages'). Without a network, the tool "
    "works as it is."
)


@dataclass(frozen=True)
class _Units:
    """What the file's own units are worth. They are left as they are, since converting a model alters its pumps."""

    lps: float
    length_m: float
    diameter_m: float
    emitter: float  # in L/s per √m

    @classmethod
    def of(cls, project: Any, codes: Any) -> _Units:
        flow_unit = project.getflowunits()
        lps = _LPS_PER_FLOW_UNIT[flow_unit]
        if flow_unit >= codes.EN_LPS:
            return cls(lps, 1.0, 0.001, lps)
        psi_per_m = _PSI_PER_FOOT * project.getoption(codes.EN_SP_GRAVITY) / 0.3048
        return cls(lps, 0.3048, 0.0254, lps * psi_per_m**0.5)


class NotConvergedError(Exception):
    """EPANET found no solution for this state of the network."""


@dataclass(frozen=True)
class Layout:
    """The nodes and links of a model. `xy` is in the file's own coordinates, NaN where a node has none."""

    junction_ids: np.ndarray
    xy: np.ndarray  # (nodes, 2)
    has_demand: np.ndarray  # by junction
    is_source: np.ndarray  # by node: a tank, a reservoir, or a well that is modeled as a negative demand
    start: np.ndarray  # by link, the node at each end
    end: np.ndarray
    pipes: np.ndarray  # the links that are pipes, and not pumps or valves
    length_m: np.ndarray  # by link
    diameter_m: np.ndarray

    def joined_to_source(self, links: np.ndarray) -> np.ndarray:
        """For each node, whether the links under this mask join it to a source."""
        piece = components(self.start[links], self.end[links], len(self.xy))
        return np.isin(piece, piece[self.is_source])


@dataclass(frozen=True)
class Damage:
    """Leaks and breaks, each at the middle of a pipe. A leak's size is its `orifice_coefficient`."""

    leaks: Mapping[int, float] = field(default_factory=dict)  # by link
    breaks: Sequence[int] = ()


class Model:
    """A checked copy of an EPANET file. Use `open_model`, which removes the copy afterward."""

    def __init__(self, path: Path, folder: Path) -> None:
        try:
            import epanet_plus
        except ImportError as error:
            raise MissingLibraryError(_INSTALL) from error
        self.name = path.name
        self._api, self._codes = epanet_plus.EpanetAPI, epanet_plus.EpanetConstants
        self._lines = _read_lines(path)
        self._copy, self._log = folder / "network.inp", folder / "network.rpt"
        self._copy.write_text("\n".join(self._lines) + "\n", "utf-8")
        with self._project() as project:
            self._units = _Units.of(project, self._codes)
            self.layout = self._read_layout(project)

    @contextmanager
    def solved(self, damage: Damage, minutes: float) -> Iterator[State]:
        """The network so many minutes after the damage, which comes at the start of the file's own run.

        Raises NotConvergedError if any time step on the way has no solution.
        """
        with self._project() as project:
            self._set_options(project, round(60 * minutes))
            self._apply(project, damage)
            try:
                project.openH()
            except RuntimeError as error:
                raise self._refusal(project, error) from error
            project.initH(self._codes.EN_NOSAVE)
            state = State(project, self._codes, self._units, self.layout, damage.breaks)
            while state.solve() < round(60 * minutes) and project.nextH():
                pass
            yield state

    @contextmanager
    def _project(self) -> Iterator[Any]:
        project = self._api(use_project=True, ignore_error_codes=_WARNINGS)
        project.createproject()
        try:
            try:
                project.open(str(self._copy), str(self._log), "")
            except RuntimeError as error:
                raise self._refusal(project, error) from error
            project.setoption(self._codes.EN_PRESS_UNITS, self._codes.EN_METERS)
            yield project
        finally:
            project.deleteproject()

    def _refusal(self, project: Any, error: RuntimeError) -> InputError:
        """EPANET's first complaint, with the line of the file that it quotes."""
        project.close()  # which completes its log
        log = self._log.read_text("utf-8", "replace") if self._log.exists() else ""
        found = re.search(r"(Error \d+:.*)\n(.*)", log)
        cause, quoted = (found[1], found[2].split()) if found else (str(error), [])
        numbers = [number for number, line in enumerate(self._lines, 1) if quoted and line.split() == quoted]
        where = f", line {numbers[-1]} ('{' '.join(quoted)}')" if numbers else ""
        return InputError(
            f"EPANET cannot use '{self.name}'{where}. {' '.join(cause.split()).rstrip(':.')}. Correct the file, or "
            "export the network from its modeling program again as an EPANET .inp file."
        )

    def _read_layout(self, project: Any) -> Layout:
        codes = self._codes
        nodes, links = project.getcount(codes.EN_NODECOUNT), project.getcount(codes.EN_LINKCOUNT)
        junctions = range(1, nodes - project.getcount(codes.EN_TANKCOUNT) + 1)
        if not (junctions and links):
            raise InputError(f"'{self.name}' has no junctions or no pipes. Give an EPANET input file (.inp).")
        xy = np.full((nodes, 2), np.nan)
        for node in range(nodes):
            try:
                xy[node] = project.getcoord(node + 1)
            except RuntimeError:
                continue  # the node has no coordinates
        demand = np.zeros(len(junctions))
        for node in junctions:
            kinds = range(1, project.getnumdemands(node) + 1)
            demand[node - 1] = sum(project.getbasedemand(node, kind) for kind in kinds)
        start, end = np.array([project.getlinknodes(link + 1) for link in range(links)]).T - 1
        for node in np.setdiff1d(np.arange(nodes), [start, end]).tolist():
            raise InputError(
                f"In '{self.name}', no pipe joins the node '{project.getnodeid(node + 1)}'. Connect it or delete it."
            )
        link_types = np.array([project.getlinktype(link + 1) for link in range(links)])
        return Layout(
            junction_ids=objects(map(project.getnodeid, junctions)),
            xy=xy,
            has_demand=demand > 0,
            is_source=np.concatenate([demand < 0, np.ones(nodes - len(junctions), bool)]),
            start=start,
            end=end,
            pipes=np.flatnonzero(np.isin(link_types, (codes.EN_PIPE, codes.EN_CVPIPE))),
            length_m=np.array(project.getlinkvalues(codes.EN_LENGTH)) * self._units.length_m,
            diameter_m=np.array(project.getlinkvalues(codes.EN_DIAMETER)) * self._units.diameter_m,
        )

    def _set_options(self, project: Any, seconds: int) -> None:
        codes = self._codes
        project.setdemandmodel(codes.EN_PDA, 0, HYDRANT_PRESSURE_M, 0.5)
        project.setoption(codes.EN_EMITEXPON, 0.5)
        project.setoption(codes.EN_EMITBACKFLOW, 1)  # `State.solve` prevents it
        project.setoption(codes.EN_TRIALS, max(project.getoption(codes.EN_TRIALS), _FEWEST_TRIALS))
        project.setoption(codes.EN_UNBALANCED, _EXTRA_TRIALS)
        project.setoption(codes.EN_ACCURACY, min(project.getoption(codes.EN_ACCURACY), _COARSEST_ACCURACY))
        project.setstatusreport(0)
        project.setreport("MESSAGES NO")
        project.settimeparam(codes.EN_DURATION, seconds)
        if seconds:
            # EPANET always stops at a reporting time, so this makes a step end exactly when it is wanted.
            project.settimeparam(codes.EN_REPORTSTART, 0)
            project.settimeparam(codes.EN_REPORTSTEP, seconds)
            project.settimeparam(codes.EN_HYDSTEP, _LONGEST_STEP_S)

    def _apply(self, project: Any, damage: Damage) -> None:
        """Cuts the damaged pipes, and shuts down the districts that the breaks part from every source.

        Such a district is dry whatever happens in it, and its equations have no single solution.
        """
        layout, codes = self.layout, self._codes
        unbroken = np.ones(len(layout.start), bool)
        unbroken[list(damage.breaks)] = False
        fed = layout.joined_to_source(unbroken)
        dead = ~fed[layout.start] & ~fed[layout.end]
        for link in np.flatnonzero(dead).tolist():
            if project.getlinktype(link + 1) != codes.EN_CVPIPE:
                project.setlinkvalue(link + 1, codes.EN_INITSTATUS, codes.EN_CLOSED)
        for node in np.flatnonzero(~fed).tolist():
            for kind in range(project.getnumdemands(node + 1)):
                project.setbasedemand(node + 1, kind + 1, 0)
        for link, coefficient in damage.leaks.items():
            if not dead[link]:
                self._cut(project, link, [coefficient])
        for link in damage.breaks:
            if not dead[link]:
                full_bore = float(orifice_coefficient(layout.diameter_m[link]))
                ends = (layout.start[link], layout.end[link])
                self._cut(project, link, [full_bore if fed[node] else 0.0 for node in ends])

    def _cut(self, project: Any, link: int, emitters: list[float]) -> None:
        """Divides a pipe at its middle: at one junction for a leak, or between two loose ends for a break.

        The first half keeps the pipe's name, and with it any check valve, closure and controls.
        """
        codes, index = self._codes, link + 1
        names = [f"~cut{link}.{side}" for side in range(len(emitters))]
        middles = [project.addnode(name, codes.EN_JUNCTION) for name in names]
        start, end = project.getlinknodes(index)
        # A reservoir's "elevation" is its water level, which says nothing of how high the pipe lies.
        grounded = [node for node in (start, end) if project.getnodetype(node) != codes.EN_RESERVOIR]
        elevation = np.mean([project.getnodevalue(node, codes.EN_ELEVATION) for node in grounded or [start]])
        for node, coefficient in zip(middles, emitters):
            project.setnodevalue(node, codes.EN_ELEVATION, float(elevation))
            project.setnodevalue(node, codes.EN_EMITTER, coefficient / self._units.emitter)
        length, diameter, roughness, minor_loss = (
            project.getlinkvalue(index, code)
            for code in (codes.EN_LENGTH, codes.EN_DIAMETER, codes.EN_ROUGHNESS, codes.EN_MINORLOSS)
        )
        second_half = project.addlink(names[0], codes.EN_PIPE, names[-1], project.getnodeid(end))
        project.setlinknodes(index, start, middles[0])
        for half in (index, second_half):
            project.setpipedata(half, length / 2, diameter, roughness, minor_loss / 2)
        if len(names) == 2:
            # A closed pipe across the gap keeps EPANET's equations solvable when a district is cut off.
            gap = project.addlink(names[1], codes.EN_PIPE, *names)
            project.setpipedata(gap, 1, diameter, roughness, 0)
            project.setlinkvalue(gap, codes.EN_INITSTATUS, codes.EN_CLOSED)


class State:
    """A solved network. Its arrays have a value for each junction of the file."""

    def __init__(
        self, project: Any, codes: Any, units: _Units, layout: Layout, breaks: Sequence[int]
    ) -> None:
        self._project, self._codes, self._units = project, codes, units
        self._layout, self._breaks = layout, list(breaks)
        self._junctions = len(layout.junction_ids)
        self._emitters = np.array(project.getnodevalues(codes.EN_EMITTER))  # by node, in the file's units
        self._spilling = self._emitters > 0

    def solve(self) -> int:
        """Solves the present time step, and returns its time in seconds.

        A leak above the water must not feed the network. EPANET's own option for that gives the same pressures,
        but fails under heavy damage. So leaks that draw water in are shut, and the step is solved again.
        """
        project, codes = self._project, self._codes
        for attempt in range(_MOST_ATTEMPTS):
            try:
                seconds = project.runH()
            except RuntimeError as error:
                raise NotConvergedError(str(error)) from error
            flow_lps = np.array(project.getnodevalues(codes.EN_EMITTERFLOW)) * self._units.lps
            pressure_m = np.array(project.getnodevalues(codes.EN_PRESSURE))
            spilling = np.where(self._spilling, flow_lps > -_TRICKLE_LPS, pressure_m > _LEAST_PRESSURE_M)
            changed = np.flatnonzero((spilling != self._spilling) & (self._emitters > 0))
            if attempt >= _MOST_ATTEMPTS // 2:
                changed = changed[self._spilling[changed]]  # a leak that keeps changing stays shut
            if not len(changed):
                return seconds
            for node in changed.tolist():
                self._spilling[node] = spilling[node]
                project.setnodevalue(
                    node + 1, codes.EN_EMITTER, self._emitters[node] if spilling[node] else 0
                )
        raise NotConvergedError("The leaks did not settle.")

    def pressure_m(self) -> np.ndarray:
        """EPANET's pressures, which are negative where the water does not rise to a junction."""
        return self._by_junction(self._codes.EN_PRESSURE)

    def consumed_lps(self) -> np.ndarray:
        """What each junction's customers still get."""
        return self._by_junction(self._codes.EN_DEMANDFLOW) * self._units.lps

    def lost_lps(self) -> float:
        """The flow out of all the leaks and breaks."""
        flows = np.array(self._project.getnodevalues(self._codes.EN_EMITTERFLOW)) * self._spilling
        return float(flows[self._junctions :].sum()) * self._units.lps

    def has_water(self) -> np.ndarray:
        """Whether each junction holds 20 psi and is still joined to a source by open links.

        EPANET gives a pressure even to a district that closed valves or empty tanks have cut off.
        """
        layout = self._layout
        is_open = np.array(self._project.getlinkvalues(self._codes.EN_STATUS)[: len(layout.start)]) > 0
        is_open[self._breaks] = False
        return layout.joined_to_source(is_open)[: self._junctions] & (self.pressure_m() >= HYDRANT_PRESSURE_M)

    def fire_flow_lps(self, progress: Progress = silent) -> np.ndarray:
        """What one hydrant at a time could draw while its own junction keeps 20 psi. NaN where EPANET fails."""
        flow = np.zeros(self._junctions)
        wet = np.flatnonzero(self.has_water()).tolist()
        for done, junction in enumerate(wet):
            progress(done / len(wet))
            flow[junction] = self._draw_down(junction + 1)
        return flow

    def _draw_down(self, node: int) -> float:
        """Lifts a junction by 20 psi and opens it wide, so that one solution gives the flow at that pressure."""
        project, codes, units = self._project, self._codes, self._units
        elevation = project.getnodevalue(node, codes.EN_ELEVATION)
        own_emitter = float(self._emitters[node - 1])
        project.setnodevalue(node, codes.EN_ELEVATION, elevation + HYDRANT_PRESSURE_M / units.length_m)
        project.setnodevalue(node, codes.EN_EMITTER, _OPEN_HYDRANT / units.emitter)
        try:
            self.solve()
            # At 20 psi the junction's own customers and sprinklers still take their full share.
            spare = project.getnodevalue(node, codes.EN_DEMAND) - project.getnodevalue(
                node, codes.EN_FULLDEMAND
            )
            return max(spare * units.lps - own_emitter * units.emitter * HYDRANT_PRESSURE_M**0.5, 0.0)
        except NotConvergedError:
            return np.nan
        finally:
            project.setnodevalue(node, codes.EN_ELEVATION, elevation)
            project.setnodevalue(node, codes.EN_EMITTER, own_emitter)

    def _by_junction(self, code: int) -> np.ndarray:
        return np.array(self._project.getnodevalues(code)[: self._junctions])


@contextmanager
def open_model(path: Path) -> Iterator[Model]:
    """The model in an EPANET input file. Raises InputError, naming the line, if EPANET cannot read it."""
    with tempfile.TemporaryDirectory(prefix="quakefire") as folder:
        yield Model(path, Path(folder))


def _read_lines(path: Path) -> list[str]:
    """The file's lines, with any that send EPANET to another file left blank."""
    if not path.is_file():
        raise InputError(f"The network '{path}' does not exist. Check the path in `NETWORK`.")
    data = read_bytes(path)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text or "[JUNCTIONS]" not in text.upper():
        raise InputError(
            f"'{path.name}' is not an EPANET input file, since it has no [JUNCTIONS] section. In EPANET, choose "
            "File, Export, Network, and give the .inp file."
        )
    other_file = re.compile(r"\s*(hydraulics\s+(use|save)|file)\s", re.I)
    return ["" if other_file.match(line) else line for line in re.split(r"\r\n|\r|\n", text)]
