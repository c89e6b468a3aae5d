"""How results and sweeps show themselves in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

from epfd.config.settings import Settings
from epfd.itu.ra769 import Threshold
from epfd.records import Record
from epfd.wording.findings import findings, trials_note
from epfd.wording.statements import assumptions
from epfd.wording.sweeps import sweep_rows
from epfd.words import printable

_MOST_ROWS = 60


def show_result(settings: Settings, threshold: Threshold, record: Record) -> str:
    """Make a table with a column for each system, then the assumptions."""
    found = findings(settings, record)
    labels = dict.fromkeys(label for each in found for label in each.rows)
    rows = [
        _row("th", ["", *(each.name for each in found)]),
        _row("td", ["Verdict", *(each.sentence for each in found)]),
        _row("td", ["Emitters", *(each.fleet for each in found)]),
        *(_row("td", [label, *(each.rows.get(label, "") for each in found)]) for label in labels),
    ]
    assumed = assumptions(settings, threshold, record).items()
    rows += [f"<tr>{_field('td', k)}{_field('td', text, len(found))}</tr>" for k, text in assumed]
    note = trials_note(record).replace("\n", " ")
    return _table(rows, [f"Note: {note}"] * bool(note), record["warnings"])


def show_sweep(settings: Sequence[Settings], record: Record) -> str:
    """Make a table with a row for each system of each point."""
    heads, *fields = sweep_rows(settings, record)
    rows = [_row("td", row) for row in fields]
    note = f"The first {_MOST_ROWS} of {len(rows):,} rows. table() and to_pandas() have them all."
    notes = [note] * (len(rows) > _MOST_ROWS)
    return _table([_row("th", heads), *rows[:_MOST_ROWS]], notes, record["warnings"])


def _table(rows: list[str], notes: list[str], warnings: list[str]) -> str:
    lines = [*notes, *(f"Warning: {warning}" for warning in warnings)]
    # The classes keep MathJax from reading what stands between dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{"".join(rows)}</table>'
        f"{''.join(f'<p>{escape(printable(line))}</p>' for line in lines)}</div>"
    )


def _row(tag: str, values: Iterable[object]) -> str:
    return f"<tr>{''.join(_field(tag, value) for value in values)}</tr>"


def _field(tag: str, value: object, span: int = 1) -> str:
    text = "<br/>".join(escape(printable(line)) for line in str(value).split("\n"))
    return f'<{tag} colspan="{span}" style="text-align: left">{text}</{tag}>'
