"""From a system's element files, selection and shells, or its flights, to its fleet."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from epfd.arrays import Floats
from epfd.catalogue.choosing import (
    duplicate_warnings,
    named_like,
    one_per_object,
    two_number_warnings,
)
from epfd.catalogue.reading import Catalogue, read_catalogue
from epfd.config.document import take
from epfd.config.settings import Settings
from epfd.config.system import Group, GroupSettings, SelectSettings
from epfd.errors import InputError
from epfd.files.archives import find_file
from epfd.files.trajectories import Trajectories, read_trajectories
from epfd.orbits.elements import Elements
from epfd.orbits.flights import Fleet
from epfd.orbits.shells import DEFAULT_EPOCH_S
from epfd.schema.checking import Checker
from epfd.schema.section import Given
from epfd.study.feasibility import check_flights
from epfd.study.reentered import about_stale_sets, without_reentered
from epfd.words import counted, quote


class FleetMaker:
    """Reads each set of element files once, and lets a sweep's points share their satellites."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._catalogues: dict[tuple[tuple[str, ...], bool], Catalogue | InputError] = {}
        self._fleets: dict[tuple[str, str, float], tuple[Elements, list[str]]] = {}
        self._trajectories: dict[str, Trajectories] = {}

    def trajectories(self, name: str) -> Trajectories:
        """Read a table of flights, once."""
        if name not in self._trajectories:
            self._trajectories[name] = read_trajectories(find_file(name, self._folder))
        return self._trajectories[name]

    def check_files(self, checker: Checker, place: str, given: Given) -> None:
        """Read a system's element files, and report a selection that matches nothing."""
        elements = self._catalogue(given["elements"], bool(given.get("skip_bad_sets"))).elements
        if (select := given.get("select")) and not select.matches(elements).any():
            checker.report(f"{place}.select", _nothing_selected(elements), select)

    def usual_start_s(self, settings: Settings) -> float:
        """Find the median epoch. An object counts by its newest set, so repeats do not move it."""
        groups = [group.keys for group in settings.groups]
        newest = Elements.join([one_per_object(self._candidates(keys)) for keys in groups])
        shells = [shell for keys in groups for shell in keys.shell]
        epochs_s = [shell.epoch.timestamp() for shell in shells if shell.epoch] or [DEFAULT_EPOCH_S]
        # Whole seconds, so that one day's TLE and OMM files agree.
        return round(float(np.median(newest.epoch_s if len(newest) else epochs_s)))

    def make(
        self, group: Group, settings: Settings, tables: dict[str, Floats]
    ) -> tuple[Fleet, list[str]]:
        """Make a group's fleet. Also returns the warnings about it."""
        if group.keys.airborne:
            flights = group.keys.flights(tables, settings.sampling.integration_s)
            listed = group.keys.trajectories
            warnings = self.trajectories(listed.file).warnings if listed else []
            return check_flights(flights, settings.telescope.position()), list(warnings)
        start_s = settings.sampling.period_s()[0]
        known = group.title, group.keys.model_dump_json(exclude={"emission", "avoidance"}), start_s
        if known not in self._fleets:
            self._fleets[known] = self._assemble(group.keys, group.title, start_s)
        return self._fleets[known]

    def left_out(
        self, keys: Mapping[str, Any], fleets: Sequence[Fleet], start_s: float
    ) -> Elements:
        """Find the satellites that a system's own unchecked keys choose, and no group of it has."""
        own = {name: take(keys, name)[1] for name in ("elements", "select", "skip_bad_sets")}
        anything = {"name": "all", "emission": {"model": "isotropic", "eirp_dbw": 0}}
        try:
            whole = Checker("").read(GroupSettings, own | anything)
            chosen = self._assemble(whole, "", start_s)[0] if whole else Elements.of([])
        except InputError:  # no group inherits these keys, and another warning says so
            return Elements.of([])
        taken = np.concatenate([fleet.records["number"] for fleet in fleets])
        return chosen.select(~np.isin(chosen.records["number"], taken))

    def _catalogue(self, patterns: list[str], skip_bad: bool) -> Catalogue:
        if (known := (tuple(patterns), skip_bad)) not in self._catalogues:
            try:
                self._catalogues[known] = read_catalogue(patterns, self._folder, skip_bad=skip_bad)
            except InputError as error:
                self._catalogues[known] = error
        if isinstance(found := self._catalogues[known], InputError):
            raise found
        return found

    def _sets(self, keys: GroupSettings) -> Elements:
        return self._catalogue(keys.elements, keys.skip_bad_sets).elements

    def _candidates(self, keys: GroupSettings) -> Elements:
        """Collect all the sets of each object that the selection matches at any epoch."""
        elements = self._sets(keys)
        if keys.select is None:
            return elements
        numbers = elements.records["number"]
        return elements.select(np.isin(numbers, numbers[keys.select.matches(elements)]))

    def _assemble(
        self, keys: GroupSettings, title: str, start_s: float
    ) -> tuple[Elements, list[str]]:
        candidates = self._candidates(keys)
        chosen = one_per_object(candidates, start_s)
        warnings = duplicate_warnings(candidates)
        if keys.select:
            orbits = keys.select.model_copy(update={"name": None, "exclude_name": None})
            chosen = chosen.select(orbits.matches(chosen))
            if not len(chosen):
                raise InputError(
                    "select matches none of the element sets that are nearest to the start. Widen "
                    "the selection."
                )
            warnings += _note_absent(keys.select, candidates)
            warnings += _note_unnamed(keys.select, self._sets(keys))
        catalogue = self._catalogue(keys.elements, keys.skip_bad_sets)
        chosen, about_reentered = without_reentered(chosen, catalogue.decay_s, start_s, keys.drag)
        warnings += about_reentered + two_number_warnings(chosen, catalogue.designators)
        if not keys.drag:
            warnings += about_stale_sets(chosen)
        notes = [*catalogue.warnings, *(f"{title}: {warning}" for warning in warnings)]
        shells = [shell.elements(f"SHELL{number}") for number, shell in enumerate(keys.shell, 1)]
        fleet = Elements.join([chosen, *shells])
        return (fleet if keys.drag else fleet.without_drag()), notes


def _nothing_selected(elements: Elements) -> str:
    altitude_km, inclination_deg = elements.altitude_km, elements.records["inclination_deg"]
    name = elements.records["name"][0]
    return (
        f"matches none of {counted(len(elements), 'set')}. They lie at {altitude_km.min():.0f} to "
        f"{altitude_km.max():.0f} km and {inclination_deg.min():g} to {inclination_deg.max():g}°, "
        f"and the first {f'is named {quote(name)}' if name else 'has no name'}. Widen the "
        'selection. A pattern must match the whole name, as with "STARLINK-*".'
    )


def _note_absent(select: SelectSettings, candidates: Elements) -> list[str]:
    """Warn of each name or number in a selection that finds no satellite."""
    found = set(candidates.records["number"].tolist())
    absent = [str(number) for number in select.number or [] if number not in found]
    for pattern in select.name or []:
        if not SelectSettings(name=[pattern]).matches(candidates).any():
            absent.append(quote(pattern))
    listed = ", ".join(absent[:10]) + ", ..." * (len(absent) > 10)
    return (
        [f"select finds no satellite for {listed}. Check these against the element files."]
        if absent
        else []
    )


def _note_unnamed(select: SelectSettings, elements: Elements) -> list[str]:
    if not select.name:
        return []
    unnamed = np.unique(elements.records["number"][~named_like(elements, ["?*"])])
    warning = (
        f"select.name cannot match the {counted(len(unnamed), 'object')} without a name. Use "
        "select.number for those."
    )
    return [warning] if len(unnamed) else []
