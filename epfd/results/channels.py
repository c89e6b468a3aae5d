"""The verdict on every spectral-line channel of a result, and which channel is the worst.

A result stores each group at the level of its strongest channel. In another channel it is shifted.
"""

import bisect
import contextlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.records import WORST_FIRST, Record, finite
from epfd.results.judgement import Judgement, Method
from epfd.stats.aggregate import over_allowance_db
from epfd.stats.blocks import MOST_KEPT_SAMPLES, Blocks, kept_if_small
from epfd.stats.curves import region_losses
from epfd.stats.intervals import Verdict
from epfd.stats.sky import Weights
from epfd.store.result_file import ResultFile
from epfd.study.channels import ChannelLevels

_SILENT_DB = -1000.0  # stands for no power, so that shifts can be subtracted


class JudgedChannels(NamedTuple):
    """The channels of one system, or of the aggregate."""

    worst: int
    judgement: Judgement  # of the worst channel
    record: Record  # what the summary has beside that channel's figures, or in their place


class Channels:
    """The samples of a result in each of its channels."""

    def __init__(self, file: ResultFile, method: Method) -> None:
        self._file, self._method = file, method
        self._threshold_db = file.metadata.threshold_epfd_dbw_m2
        self.frequency_mhz, shifts_db = ChannelLevels.of(file.inputs().tables)
        self.shifts_db = np.maximum(shifts_db, _SILENT_DB)  # [group, channel]
        self._kept: list[Floats] | None = None  # the powers [group, trial, cell] of each block
        self._last: tuple[tuple[range, int], list[Floats]] | None = None  # the latest sum

    def groups_of(self, system: int | None) -> range:
        """Give the numbers of a system's groups. None stands for all systems."""
        groups = self._file.settings.groups
        own = [n for n, group in enumerate(groups) if system in (None, group.system_number)]
        return range(own[0], own[-1] + 1)

    def blocks(self, groups: range, channel: int) -> Iterator[Floats]:
        """Yield the EPFD [trial, cell] of some groups together, in one channel."""
        rows = slice(groups.start, groups.stop)
        shifts_db = self.shifts_db[rows, channel]
        if len(groups) == 1:
            yield from (each + shifts_db[0] for each in self._file.blocks(groups[0], "group"))
            return
        totals_db = (_sum_db(powers, shifts_db) for powers in self._powers(rows))
        if self._kept is None:
            yield from totals_db
            return
        if self._last is None or self._last[0] != (groups, channel):
            self._last = (groups, channel), list(totals_db)
        yield from self._last[1]

    def judge(self, system: int | None, percent: float) -> JudgedChannels:
        """Judge every channel. Those that differ only in their level share one distribution."""
        groups = self.groups_of(system)
        rows: dict[int, Record] = {}
        shifts_db, judgements = self.shifts_db[groups], {}
        tops_db = shifts_db.max(axis=0)
        shapes = np.unique((shifts_db - tops_db).round(6), axis=1, return_inverse=True)[1].ravel()
        with self._in_memory(len(groups) > 1):
            for shape in np.unique(shapes):
                alike = np.flatnonzero(shapes == shape)
                top = int(alike[tops_db[alike].argmax()])
                blocks = partial(self.blocks, groups, top)
                judgements[top] = Judgement(blocks, self._threshold_db, percent, self._method)
                found = _weaker_channels(judgements[top], tops_db[top] - tops_db[alike])
                rows |= dict(zip(alike.tolist(), found, strict=True))
            leading = [judgements[each] for each in _unsurpassed(shifts_db, list(judgements))]
            # An interval need not move with the level, so a weaker channel can fare worse.
            worse = WORST_FIRST[: WORST_FIRST.index(_worst(each.verdict for each in leading))]
            leading += [each for each in judgements.values() if each.verdict in worse]
            leading.sort(key=lambda each: each.sky.margin.value_db)
            verdicts = {
                "sky_verdict": _worst(each.sky.verdict for each in leading),
                "every_cell_verdict": _worst(each.cells.verdict for each in leading),
            }
            judgement = min(leading, key=_severity)
        worst = next(channel for channel, each in judgements.items() if each is judgement)
        listed = [
            {"frequency_mhz": frequency_mhz, **rows[channel]}
            | ({"margin_db": None} if tops_db[channel] == _SILENT_DB else {})
            for channel, frequency_mhz in enumerate(self.frequency_mhz.tolist())
        ]
        record = {"channels": listed, "worst_channel_mhz": listed[worst]["frequency_mhz"]}
        return JudgedChannels(worst, judgement, record | verdicts)

    def over_allowance(self, system: int, percent: float) -> Blocks:
        """Give `over_allowance_db` in the channel where the others leave a system least room."""

        def in_channel(channel: int) -> Blocks:
            own, every = (partial(self.blocks, self.groups_of(s), channel) for s in (system, None))
            return partial(over_allowance_db, own, every, self._threshold_db)

        def room_db(channel: int) -> float:
            blocks = kept_if_small(in_channel(channel), self._samples)
            return Judgement(blocks, 0, percent, self._method).margin().value_db

        with self._in_memory(True):
            leading = _unsurpassed(self.shifts_db, range(len(self.frequency_mhz)))
            if len(leading) == 1 or self._method.rule != "sky":
                return in_channel(min(leading, key=room_db) if leading[1:] else leading[0])
            # Counting is far quicker than finding a margin. Only a channel that loses too much
            # at the least margin so far can have a lesser one.
            tightest = leading.pop(0)
            least_db = room_db(tightest)
            while leading and least_db > -np.inf:
                losses = self._losses_after(self.groups_of(system), least_db, leading)
                order = np.argsort(-losses)[: (100 * losses > percent).sum()]
                if leading := [leading[place] for place in order]:
                    channel = leading.pop(0)
                    least_db, tightest = min((least_db, tightest), (room_db(channel), channel))
            return in_channel(tightest)

    def _losses_after(self, groups: range, rise_db: float, channels: Sequence[int]) -> Floats:
        """Compute the aggregate's loss in some channels, after some groups have risen."""
        shifts_db = self.shifts_db[:, channels] - self._threshold_db
        shifts_db[groups] += min(rise_db, -_SILENT_DB)
        lost, counted = np.zeros((len(channels), len(self._method.weights))), 0
        for powers in self._powers(slice(0, len(shifts_db))):
            counted += (~np.isnan(powers[0])).sum(axis=0)
            for row, factors in zip(lost, 10 ** (shifts_db.T / 10), strict=True):
                row += (np.einsum("g,gtc->tc", factors, powers) > 1).sum(axis=0)
        return lost @ Weights.of(self._method.weights, np.asarray(counted)).sample

    @cached_property
    def _samples(self) -> int:
        return self._method.trials * len(self._method.weights)

    def _powers(self, rows: slice) -> Iterator[Floats]:
        if self._kept is not None:
            return (powers[rows] for powers in self._kept)
        return (10 ** (block / 10) for block in self._file.blocks(rows, "group"))

    @contextlib.contextmanager
    def _in_memory(self, is_useful: bool) -> Iterator[None]:
        """Keep the groups' powers for a while, since each channel makes several passes."""
        if is_useful and self._samples * len(self.shifts_db) <= 2 * MOST_KEPT_SAMPLES:
            self._kept = list(self._powers(slice(0, len(self.shifts_db))))
        try:
            yield
        finally:
            self._kept = self._last = None


def _sum_db(powers: Floats, shifts_db: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.einsum("g,gtc->tc", 10 ** (shifts_db / 10), powers))


def _weaker_channels(top: Judgement, below_db: Floats) -> list[Record]:
    """Judge the channels that are some decibels weaker than one whose judgement is at hand."""
    steps_db, places = np.unique(below_db.round(6), return_inverse=True)
    sky, method = top.sky, top.method
    losses = np.array([[sky.loss, *sky.loss_interval]] * len(steps_db))
    verdicts = [top.verdict] * len(steps_db)
    if len(steps_db) > 1 and sky.losses.starts:
        levels_db, cells = top.threshold_db + steps_db[1:], [np.arange(len(method.weights))]
        found = region_losses(
            top.blocks, method.weights, levels_db, cells, method.alpha, method.per_start
        )
        for row, (loss, *interval) in zip(losses[1:], np.array(found)[:, 0].T, strict=True):
            row[:] = loss, *sky.with_unseen(*interval)
        if method.rule == "sky":
            verdicts = [sky.verdict_of(low, high) for _, low, high in losses]
        else:
            verdicts = _every_cell_verdicts(top, steps_db)
    rows = [
        {
            "data_loss_percent": 100 * loss if sky.losses.starts else None,
            "data_loss_ci95_percent": [100 * low, 100 * high],
            "margin_db": finite(sky.margin.value_db + step_db),
            # What is shown of the strongest channel holds all the more for a weaker one.
            "verdict": max(verdict, top.verdict, key=WORST_FIRST.index),
        }
        for (loss, low, high), step_db, verdict in zip(
            losses.tolist(), steps_db.tolist(), verdicts, strict=True
        )
    ]
    return [rows[place] for place in places]


def _every_cell_verdicts(top: Judgement, steps_db: Floats) -> list[Verdict]:
    """Bisect for the steps at which the verdict improves, since each test is slow."""
    blocks = kept_if_small(top.blocks, top.method.trials * len(top.method.weights))

    @cache
    def rank(step_db: float) -> int:
        judgement = Judgement(blocks, top.threshold_db + step_db, top.percent, top.method)
        return WORST_FIRST.index(judgement.cells.verdict)

    firsts = [bisect.bisect_left(steps_db.tolist(), each, key=rank) for each in (1, 2)]
    return [WORST_FIRST[sum(n >= first for first in firsts)] for n in range(len(steps_db))]


def _unsurpassed(shifts_db: Floats, channels: Sequence[int]) -> list[int]:
    """Leave out each channel for which another is at least as strong in every group."""
    rest: Integers = np.array(channels)
    rest, found = rest[np.argsort(-shifts_db[:, rest].sum(axis=0), kind="stable")], []
    while len(rest):
        found.append(int(rest[0]))
        rest = rest[(shifts_db[:, rest] > shifts_db[:, rest[:1]]).any(axis=0)]
    return found


def _worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Find the worst verdict. It stops at a failure, since each takes time."""
    worst: Verdict = "pass"
    for verdict in verdicts:
        if (worst := min(worst, verdict, key=WORST_FIRST.index)) == "fail":
            break
    return worst


def _severity(judgement: Judgement) -> tuple[int, float]:
    return WORST_FIRST.index(judgement.verdict), judgement.margin().value_db
