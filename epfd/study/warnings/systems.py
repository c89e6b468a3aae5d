"""Warnings about how satellites are divided into systems, and about the criterion."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from epfd.arrays import Integers
from epfd.catalogue.identity import orbit_ids
from epfd.orbits.elements import Elements
from epfd.study.study import Study
from epfd.words import counted, quote

# First words that say nothing of who operates a system or a satellite.
_GENERIC = {
    "constellation", "cosmos", "fleet", "geo", "gso", "leo", "meo", "network", "ngso", "non",
    "object", "operator", "sat", "satellite", "shell", "synth", "system", "tba", "test", "the",
}  # fmt: skip
_MOST_LISTED = 5
_REMEDY = (
    "Separate systems may each cause {:g} % of data loss. If they belong to one operator, make "
    "them [[system.group]] tables of one system."
)


def between_systems(study: Study) -> Iterator[str]:
    """Warn of systems that share satellites, or that look like one operator's."""
    names = [system.name for system in study.settings.system]
    if len(names) < 2:
        return
    if "aggregate" in names:
        yield (
            'A system is named "aggregate", which is also the name of the sum of all systems in '
            "the results. Rename that system."
        )
    orbiting: list[list[Elements]] = [[] for _ in names]
    for group, fleet in study.groups_and_fleets:
        if isinstance(fleet, Elements):
            orbiting[group.system_number].append(fleet)
    fleets, remedy = (
        list(map(Elements.join, orbiting)),
        _REMEDY.format(study.settings.criterion.percent),
    )
    # A shell's satellites all have the number 0, so only their orbits show that they are the same.
    by_number = _count_shared([np.setdiff1d(fleet.records["number"], 0) for fleet in fleets])
    by_orbit = _count_shared(orbit_ids(fleets))
    sharing = sorted(by_number | by_orbit)
    for numbers in sharing[:_MOST_LISTED]:
        share = f"Systems {_list_names([quote(names[number]) for number in numbers])} share"
        if count := by_number[numbers]:
            times = "twice" if len(numbers) == 2 else f"{len(numbers):,} times"
            shared = counted(count, "catalogue number")
            yield (
                f"{share} {shared}. The aggregate counts those {times}. If that is not intended, "
                "use select to keep each satellite in only one system."
            )
        else:
            yield f"{share} the orbits of {counted(by_orbit[numbers], 'satellite')}. {remedy}"
    if more := len(sharing[_MOST_LISTED:]):
        yield f"Satellites are shared in {counted(more, 'more set')} of systems."
    reported = set()
    for words, whose in (
        (map(_first_word, names), "their names"),
        (map(_usual_first_word, fleets), "their satellites' names"),
    ):
        alike = defaultdict(list)
        for name, word in zip(names, words, strict=True):
            alike[word].append(quote(name))
        for word, systems in alike.items():
            if word and len(systems) > 1 and tuple(systems) not in reported:
                reported.add(tuple(systems))
                yield (
                    f"Systems {_list_names(systems)} look like one operator, since {whose} begin "
                    f"with {quote(word)}. {remedy}"
                )


def about_criterion(study: Study) -> Iterator[str]:
    """Warn of percentages that look like fractions, or that are swapped, and of an exemption."""
    yield from _about_glonass(study)
    criterion = study.settings.criterion
    for name in ("percent", "aggregate_percent"):
        if (percent := getattr(criterion, name)) < 0.1:
            yield (
                f"criterion.{name} = {percent:g} allows a loss of only {percent:g} %. "
                f"For {100 * percent:g} %, write {name} = {100 * percent:g}."
            )
    if len(study.settings.system) > 1 and criterion.aggregate_percent < criterion.percent:
        yield (
            f"All systems together may cause {criterion.aggregate_percent:g} % of data loss, "
            f"which is less than the {criterion.percent:g} % that one system may cause. Check "
            "criterion.aggregate_percent."
        )


def _about_glonass(study: Study) -> Iterator[str]:
    """Warn if Resolution 739 judges a system on GLONASS's orbits, which it exempts."""
    limit = study.settings.band.regulation()
    if limit is None or "GLONASS" not in limit.note:
        return
    for group, fleet in study.groups_and_fleets:
        if isinstance(fleet, Elements):
            alike = np.abs(fleet.records["mean_motion_rev_day"] - 2.131) < 0.02
            if np.mean(alike & (np.abs(fleet.records["inclination_deg"] - 64.8) < 3)) > 0.5:
                yield f"{group.title} has the orbits of GLONASS. {limit.note}"


def _count_shared(ids: Sequence[Integers]) -> Counter[tuple[int, ...]]:
    """Count the values that several arrays hold, for each set of arrays that share some."""
    distinct = [np.unique(each) for each in ids]
    values, counts = np.unique(np.concatenate(distinct), return_counts=True)
    repeated, holders = values[counts > 1], defaultdict(list)
    for number, each in enumerate(distinct):
        for value in each[np.isin(each, repeated)].tolist():
            holders[value].append(number)
    return Counter(map(tuple, holders.values()))


def _list_names(names: Sequence[str]) -> str:
    """Join two or more names, and count those that would make the list too long."""
    listed = [*names[:9], f"{len(names) - 9:,} more"] if len(names) > 10 else names
    return f"{', '.join(listed[:-1])} and {listed[-1]}"


def _first_word(name: str) -> str:
    """Take the letters that begin a name, unless they are too few or too common to mean much."""
    word = match[0] if (match := re.match(r"[^\W\d_]{3,}", name.casefold())) else ""
    return "" if word in _GENERIC else word


def _usual_first_word(fleet: Elements) -> str:
    """Find the word that begins the names of most of a fleet's satellites."""
    sample = fleet.records["name"][:: len(fleet) // 200 + 1]
    for word, count in Counter(map(_first_word, sample)).most_common(1):
        return word if count > len(sample) / 2 else ""
    return ""
