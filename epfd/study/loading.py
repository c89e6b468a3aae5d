"""From a document and the files that it names to a study."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.files.archives import find_files
from epfd.study.attachments import Attached
from epfd.study.carrier import Reference
from epfd.study.cautions import find_cautions
from epfd.study.checking import Checker
from epfd.study.emission_cautions import find_emission_cautions
from epfd.study.feasibility import check_emission, check_telescope
from epfd.study.fleets import FleetMaker
from epfd.study.settings import Settings
from epfd.study.study import Study
from epfd.study.system import SystemSettings
from epfd.times import to_datetime
from epfd.words import quote


class Loader:
    """Makes studies whose paths are relative to one folder. It reads each file once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._fleets = FleetMaker(folder)
        self._tables: dict[str, Floats] = {}

    def load(self, document: Mapping[str, Any], checker: Checker, notes: list[str]) -> Study | None:
        """Check a document and its files. Returns None once the checker has all its mistakes."""
        before = len(checker.mistakes)
        checker.tables.clear()
        settings = checker.read(Settings, document)
        tables = self._read_files(checker)
        if settings is None or len(checker.mistakes) > before:
            return None

        tracking, usual_start = settings.tracking, to_datetime(self._fleets.usual_start_s(settings))
        settings = settings.model_copy(
            update={
                "tracking": tracking if tracking and (tracking.grid or tracking.source) else None,
                "telescope": settings.telescope.resolved(),
                "sampling": settings.sampling.resolved(usual_start),
            }
        )
        threshold = settings.band.threshold(settings.sampling.integration_s)
        check_telescope(settings, tables, checker)
        reference = Reference(settings.band, threshold.bandwidth_mhz, tables)
        fleets, notes = [], list(notes)
        for system in settings.system:
            try:
                fleet, remarks = self._fleets.make(system, settings, tables)
                check_emission(system.emission, fleet, reference)
                fleets.append(fleet)
                notes += remarks
            except InputError as error:
                checker.report(f"system.{system.name}", error)
        if len(checker.mistakes) > before:
            return None
        study = Study(settings, threshold, tuple(fleets), tables)
        cautions = *find_cautions(study), *find_emission_cautions(study)
        return dataclasses.replace(study, warnings=(*dict.fromkeys(notes), *cautions))

    def _read_files(self, checker: Checker) -> dict[str, Floats]:
        tables = {}
        for place, model, given in checker.tables:
            name = "elements" if model is SystemSettings else "file"
            try:
                if model is SystemSettings and given.get(name):
                    self._fleets.check_files(checker, place, given)
                elif issubclass(model, Attached) and given.get(name):
                    tables[model.table_key(given[name])] = self._table(model, given[name])
            except InputError as error:
                for line in str(error).split("\n"):
                    checker.report(f"{place}.{name}", line)
        return tables

    def _table(self, model: type[Attached], name: str) -> Floats:
        if (known := model.table_key(name)) not in self._tables:
            paths = find_files(name, self._folder)
            if len(paths) > 1:
                raise InputError(f"{quote(name)} matches {len(paths)} files. Name one.")
            self._tables[known] = model.read(paths[0])
        return self._tables[known]
