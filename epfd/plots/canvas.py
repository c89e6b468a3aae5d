"""Figures, titles and legends, which look alike in every plot. No global setting is touched."""

from collections.abc import Collection, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from epfd.errors import InputError
from epfd.plots.lettering import literal, wrap

INK, FAINT_INK, RULE = "#1a1a1a", "#555555", "#dddddd"
SMALL_PT = 8.5

Options = dict[str, Any]  # keywords for matplotlib
Entries = list[tuple[Any, str]]  # a legend's handles and labels

_WIDTH_IN = 6.3  # the text of an A4 page
_LETTER_EM = 0.54  # a letter's mean width


class _Layout(ConstrainedLayoutEngine):
    """It refits a round chart, which matplotlib shrinks at each trial of the axes' shape."""

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for ax in fig.axes:
            if ax.get_adjustable() == "datalim":
                ax.autoscale_view()


class _Sheet(Figure):
    """A figure of one plot, which may set the height that it needs."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "layout": _Layout(w_pad=0.07, h_pad=0.07)})


def blank_axes() -> Axes:
    """Axes on a figure that pyplot knows nothing of. Any plot gives that its right size."""
    return _Sheet().add_subplot()


def prepare(ax: Axes | None, height_in: float = 3.9) -> Axes:
    """The user's axes, or new ones that a notebook or `pyplot.show` will show."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(FigureClass=_Sheet).add_subplot()
    if not isinstance(ax, Axes) or ax.name != "rectilinear":
        raise InputError(
            "ax should be ordinary matplotlib axes, as from pyplot.subplots(), even for a polar "
            "map. Give the other arguments by name."
        )
    if isinstance(ax.figure, _Sheet):
        ax.figure.set_size_inches(_WIDTH_IN, height_in)
    ax.tick_params(labelsize=SMALL_PT)
    return ax


def scale_equally(ax: Axes, across: float, upward: float) -> None:
    """Show at least so far on either side of the origin, with one scale on both axes."""
    if not isinstance(ax.figure, _Sheet):
        ax.set(xlim=(-across, across), ylim=(-upward, upward), aspect="equal")
        return
    # Axes that shrank to their content would mislead the layout, which then cuts off the title.
    ax.update_datalim([(-across, -upward), (across, upward)])
    ax.margins(0)
    ax.set(aspect="equal", adjustable="datalim")


def check_choice(argument: str, value: str, choices: Collection[str]) -> None:
    """Raises InputError unless an argument is one of some words."""
    if value not in choices:
        raise InputError(f"{argument} is {value!r}. Give one of: {', '.join(choices)}.")


def label_axes(ax: Axes, across: str, upward: str, *, grid: bool = True) -> None:
    """Name both axes, each with its unit."""
    literal([ax.set_xlabel(across, fontsize=9.5), ax.set_ylabel(upward, fontsize=9.5)])
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    ax.grid(False)
    if grid:
        ax.grid(True, color=RULE, linewidth=0.5)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)


def head(ax: Axes, title: str, *notes: str) -> None:
    """What the plot shows, and under it in small print for which case."""
    lines = [line for note in notes for line in wrap(note, _letters(ax, SMALL_PT))]
    small = ax.annotate(
        "\n".join(lines),
        (0, 1),
        xytext=(0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        fontsize=SMALL_PT,
        color=FAINT_INK,
    )
    large = ax.set_title(
        "\n".join(wrap(title, _letters(ax, 11))),
        loc="left",
        fontsize=11,
        pad=11 + 10.5 * len(lines),
    )
    literal([small, large])
    grow(ax, 10.5 * (len(lines) - 1))


def remark(ax: Axes, text: str) -> None:
    """Say across the plot why it is empty."""
    box = {"facecolor": "white", "edgecolor": RULE, "pad": 5}
    ax.text(0.5, 0.7, text, transform=ax.transAxes, ha="center", fontsize=9.5, color=INK, bbox=box)


def legend(
    ax: Axes, entries: Sequence[tuple[Any, str]], below_pt: float = 32, *, full: bool = False
) -> None:
    """Under the axes if the figure's layout can make room there, or if the plot is `full`."""
    if not entries:
        return
    figure = ax.figure.figure
    if figure.get_layout_engine() is None and not full:
        _legend(ax, entries, loc="best")
        return
    shift = ScaledTranslation(0, -below_pt / 72, figure.dpi_scale_trans)
    anchor = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": ax.transAxes + shift}
    for columns in range(min(len(entries), 4), 0, -1):
        box = _legend(ax, entries, ncols=columns, frameon=False, borderpad=0, **anchor)
        if box.get_window_extent().width <= _room_in(ax) * figure.dpi:
            break
    grow(ax, 72 * box.get_window_extent().height / figure.dpi)


def _legend(ax: Axes, entries: Sequence[tuple[Any, str]], **place: Any) -> Legend:
    """The labels are set afterwards, since matplotlib drops those that begin with _."""
    handles, labels = zip(*entries, strict=True)
    box = ax.legend(handles, ["label"] * len(labels), fontsize=SMALL_PT, columnspacing=1.5, **place)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text("\n".join(wrap(label, _letters(ax, SMALL_PT))))
    literal(box.get_texts())
    return box


def _room_in(ax: Axes) -> float:
    """How wide the axes are, or on our own figure are going to be."""
    if isinstance(ax.figure, _Sheet):
        return 5.5 if len(ax.figure.axes) == 1 else 4.9  # beside a colour bar
    widening = 1 if ax.figure.figure.get_layout_engine() is None else 1.2
    return widening * ax.bbox.width / ax.figure.dpi


def _letters(ax: Axes, size_pt: float) -> int:
    """About how many fit on a line."""
    return max(int(72 * _room_in(ax) / (size_pt * _LETTER_EM)), 20)


def grow(ax: Axes, height_pt: float) -> None:
    """Make room for more text, if the figure is ours."""
    if isinstance(ax.figure, _Sheet):
        ax.figure.set_figheight(ax.figure.get_figheight() + height_pt / 72)
