"""Tables as CSV for a spreadsheet."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

from epfd.words import Columns

# Where a spreadsheet would begin a formula. In many locales it splits a line at semicolons.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+@-])""")


def format_csv(columns: Columns) -> str:
    """Write columns as CSV. What is undefined or infinite is left empty."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(_field, columns))
    writer.writerows(map(_field, row) for row in zip(*columns.values(), strict=True))
    return output.getvalue()


def is_our_table(path: Path) -> bool:
    """Whether a file is a table that a report wrote, which can be made again."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b",data_loss_percent,data_loss_ci95_low_percent," in file.readline(10_000)


def _field(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return value if abs(value) < float("inf") else None
    return _FORMULA.sub("'", value) if isinstance(value, str) else value
