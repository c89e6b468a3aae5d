"""How results and sweeps show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

from epfd.report.statements import assumptions, findings, sweep_columns, trials_note
from epfd.results.folder import Folder
from epfd.results.summary import Summary
from epfd.words import printable

_MOST_ROWS = 60


def show_result(summary: Summary) -> str:
    """A column for each system, then the assumptions."""
    stored, record = summary.stored, summary.record()
    found = findings(record)
    labels = dict.fromkeys(label for each in found for label in each.rows)
    rows = [
        _row("th", ["", *(each.name for each in found)]),
        _row("td", ["Verdict", *(each.sentence for each in found)]),
        _row("td", ["Emitters", *(each.fleet for each in found)]),
        *(_row("td", [label, *(each.rows.get(label, "") for each in found)]) for label in labels),
    ]
    assumed = assumptions(stored.settings, stored.threshold, record).items()
    rows += [f"<tr>{_cell('td', k)}{_cell('td', text, len(found))}</tr>" for k, text in assumed]
    note = trials_note(record).replace("\n", " ")
    return _table(rows, [f"Note: {note}"] * bool(note), record["warnings"])


def show_sweep(folder: Folder) -> str:
    """A row for each system of each point."""
    columns = sweep_columns(folder)
    rows = [_row("td", row) for row in zip(*columns.values(), strict=True)]
    note = f"The first {_MOST_ROWS} of {len(rows):,} rows. table() and to_pandas() have them all."
    notes = [note] * (len(rows) > _MOST_ROWS)
    return _table([_row("th", columns), *rows[:_MOST_ROWS]], notes, folder.record()["warnings"])


def _table(rows: list[str], notes: list[str], warnings: list[str]) -> str:
    remarks = [*notes, *(f"Warning: {warning}" for warning in warnings)]
    # The classes keep MathJax from reading what stands between dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{"".join(rows)}</table>'
        f"{''.join(f'<p>{escape(printable(remark))}</p>' for remark in remarks)}</div>"
    )


def _row(tag: str, values: Iterable[object]) -> str:
    return f"<tr>{''.join(_cell(tag, value) for value in values)}</tr>"


def _cell(tag: str, value: object, span: int = 1) -> str:
    text = escape(printable(str(value)))
    return f'<{tag} colspan="{span}" style="text-align: left">{text}</{tag}>'
