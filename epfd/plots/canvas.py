"""Figures, titles and legends, which look alike in every plot. No global setting is touched."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.patheffects import withStroke
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from epfd.errors import InputError
from epfd.plots.lettering import make_literal, wrap

BLACK, DARK_GREY, LIGHT_GREY = "#1a1a1a", "#555555", "#dddddd"
SMALL_PT = 8.5
HALO = [withStroke(linewidth=2.6, foreground="white")]  # keeps text readable over a plot

Options = dict[str, Any]  # keywords for matplotlib
Entries = list[tuple[Any, str]]  # a legend's handles and labels
_Arguments = ParamSpec("_Arguments")

_FONTS = [f"font.{n}" for n in ("family", "serif", "sans-serif", "monospace")]
_WIDTH_IN = 6.3  # the text of an A4 page
_LETTER_EM = 0.54  # a letter's mean width


class _Layout(ConstrainedLayoutEngine):
    """A layout that refits a round chart, which matplotlib shrinks each time it tries a shape."""

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for ax in fig.axes:
            if ax.get_adjustable() == "datalim":
                ax.autoscale_view()


class _OwnFigure(Figure):
    """A figure that epfd made for one plot. That plot may change its height."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "layout": _Layout(w_pad=0.07, h_pad=0.07)})

    def draw(self, renderer: Any) -> None:
        with own_style():  # ticks and their labels are made only now
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # The rest of savefig's settings are the user's choice.
        with matplotlib.rc_context({"savefig.facecolor": "auto", "text.usetex": False}):
            super().savefig(*arguments, **options)


@contextlib.contextmanager
def own_style(*, files: bool = False) -> Iterator[None]:
    """Set the user's matplotlibrc and style aside, except for the fonts.

    Our colours need a white page, and our labels are not TeX. With `files`, the settings for saving
    are set aside too.
    """
    kept = () if files else ("savefig.", "pdf.", "ps.", "svg.", "figure.dpi")
    settings = matplotlib.rcParams  # reading all its values would load pyplot
    own = {key: settings[key] for key in settings if key in _FONTS or key.startswith(kept)}
    with style.context("default"), matplotlib.rc_context(own):
        yield
        is_interactive = matplotlib.is_interactive()  # a notebook turns it on with its first figure
    matplotlib.interactive(is_interactive)


def styled(plot: Callable[_Arguments, Axes]) -> Callable[_Arguments, Axes]:
    """Make a plot use `own_style`, unless it is given axes, which have the user's style."""

    @wraps(plot)
    def draw(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Axes:
        has_axes = any(isinstance(each, Axes) for each in (*arguments, *options.values()))
        with contextlib.nullcontext() if has_axes else own_style():
            return plot(*arguments, **options)

    return draw


def blank_axes() -> Axes:
    """Make axes on a figure that pyplot does not manage. The plot sets the figure's size."""
    return _OwnFigure().add_subplot()


def prepare(ax: Axes | None, height_in: float = 3.9) -> Axes:
    """Check the user's axes, or make new ones that a notebook or `pyplot.show` will show."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(FigureClass=_OwnFigure).add_subplot()
    if not isinstance(ax, Axes) or ax.name != "rectilinear":
        raise InputError(
            "ax should be ordinary matplotlib axes, as from pyplot.subplots(), even for a polar "
            "map. Give the other arguments by name."
        )
    if isinstance(ax.figure, _OwnFigure):
        ax.figure.set_size_inches(_WIDTH_IN, height_in)
    ax.tick_params(labelsize=SMALL_PT)
    return ax


def scale_equally(ax: Axes, x_limit: float, y_limit: float) -> None:
    """Give both axes the same scale, and show at least ±x_limit and ±y_limit."""
    if not isinstance(ax.figure, _OwnFigure):
        ax.set(xlim=(-x_limit, x_limit), ylim=(-y_limit, y_limit), aspect="equal")
        return
    # Axes that shrank to their content would mislead the layout, which then cuts off the title.
    ax.update_datalim([(-x_limit, -y_limit), (x_limit, y_limit)])
    ax.margins(0)
    ax.set(aspect="equal", adjustable="datalim")


def check_choice(argument: str, value: str, choices: Collection[str]) -> None:
    """Raise InputError unless an argument's value is one of the choices."""
    if value not in choices:
        raise InputError(f"{argument} is {value!r}. Give one of: {', '.join(choices)}.")


def label_axes(ax: Axes, x_label: str, y_label: str, *, grid: bool = True) -> None:
    """Label both axes, and draw a grid unless `grid` is false."""
    make_literal([ax.set_xlabel(x_label, fontsize=9.5), ax.set_ylabel(y_label, fontsize=9.5)])
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    ax.grid(False)
    if grid:
        ax.grid(True, color=LIGHT_GREY, linewidth=0.5)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)


def set_title(ax: Axes, title: str, *notes: str) -> None:
    """Write the title, and the notes in small print under it."""
    lines = [line for note in notes for line in wrap(note, _letters_per_line(ax, SMALL_PT))]
    small = ax.annotate(
        "\n".join(lines),
        (0, 1),
        xytext=(0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        fontsize=SMALL_PT,
        color=DARK_GREY,
    )
    large = ax.set_title(
        "\n".join(wrap(title, _letters_per_line(ax, 11))),
        loc="left",
        fontsize=11,
        pad=11 + 10.5 * len(lines),
    )
    make_literal([small, large])
    add_height(ax, 10.5 * (len(lines) - 1))


def add_notice(ax: Axes, text: str) -> None:
    """Write a notice across the plot, to say why it is empty."""
    box = {"facecolor": "white", "edgecolor": LIGHT_GREY, "pad": 5}
    ax.text(
        0.5, 0.7, text, transform=ax.transAxes, ha="center", fontsize=9.5, color=BLACK, bbox=box
    )


def legend(
    ax: Axes, entries: Sequence[tuple[Any, str]], below_pt: float = 32, *, full: bool = False
) -> None:
    """Add a legend. It is under the axes if the layout can make room, or if the plot is `full`."""
    if not entries:
        return
    figure = ax.figure.figure
    if figure.get_layout_engine() is None and not full:
        _make_legend(ax, entries, loc="best")
        return
    below_pt += 12 * ax.get_xlabel().count("\n")  # for each further line of the label
    shift = ScaledTranslation(0, -below_pt / 72, figure.dpi_scale_trans)
    anchor = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": ax.transAxes + shift}
    for columns in range(min(len(entries), 4), 0, -1):
        box = _make_legend(ax, entries, ncols=columns, frameon=False, borderpad=0, **anchor)
        if box.get_window_extent().width <= _width_in(ax) * figure.dpi:
            break
    add_height(ax, 72 * box.get_window_extent().height / figure.dpi)


def _make_legend(ax: Axes, entries: Sequence[tuple[Any, str]], **place: Any) -> Legend:
    """Make a legend. Its labels are set last, since matplotlib drops those that begin with _."""
    handles, labels = zip(*entries, strict=True)
    box = ax.legend(handles, ["label"] * len(labels), fontsize=SMALL_PT, columnspacing=1.5, **place)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text("\n".join(wrap(label, _letters_per_line(ax, SMALL_PT))))
    make_literal(box.get_texts())
    return box


def _width_in(ax: Axes) -> float:
    """Give the width of the axes in inches. On our own figure, it is the width after layout."""
    if isinstance(ax.figure, _OwnFigure):
        return 5.5 if len(ax.figure.axes) == 1 else 4.9  # beside a colour bar
    widening = 1 if ax.figure.figure.get_layout_engine() is None else 1.2
    return widening * ax.bbox.width / ax.figure.dpi


def _letters_per_line(ax: Axes, size_pt: float) -> int:
    """Estimate how many letters of a size fit across the axes."""
    return max(int(72 * _width_in(ax) / (size_pt * _LETTER_EM)), 20)


def add_height(ax: Axes, height_pt: float) -> None:
    """Make the figure taller for more text, unless it is the user's figure."""
    if isinstance(ax.figure, _OwnFigure):
        ax.figure.set_figheight(ax.figure.get_figheight() + height_pt / 72)
