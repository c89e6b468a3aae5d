"""A study file as nested tables, before any key is checked: parsing it, and overriding its keys."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epfd.config.windows_paths import keep_backslashes, names_files
from epfd.errors import InputError
from epfd.files.text import MIB, normalise_typography, read_text
from epfd.schema.hints import as_line, as_number, suggest_number
from epfd.words import closest, printable, quote

MOST_STUDY_BYTES = 16 * MIB

UNSET = "unset"  # as a value, removes its key, since TOML has no null

Document = dict[str, Any]

_LISTS_OF_TABLES = ("system", "group", "shell", "route", "platform", "source")
_STRING_OR_COMMENT = re.compile(
    r'("""(?:[^\\]|\\.)*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#[^\n]*)', re.DOTALL
)
# What a line that is no TOML most likely suffers from.
_CAUSES = [
    (r"[“”„‘’«»]", 'Use straight quotes ("), not the curly ones of a word processor.'),  # noqa: RUF001
    (r'"[^"]*\\', "Write each backslash in text twice."),
    (r"=\s*[+-]?\d+,\d", "Write decimals with a point, and no separator between thousands."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*\d+[-/.]\d+[-/.]\d+", "Write dates as 2026-07-23 or 2026-07-23T04:00:00Z."),
    (r"=\s*[+-]?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on each side, as in 0.5."),
    (
        r"[=\[,]\s*[+-]?[\d.]+\s*[A-Za-z°%]|\]\s*[A-Za-z]",
        "Convert each value to the unit that ends its key's name, and give the number alone.",
    ),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes, as in site = "effelsberg".'),
    (r"\{[^}]*$", "A table in { } must close on the line where it opens."),
]
# A key with a value that has no quotes: a list of such values, or else one that begins as a number.
_BARE_VALUE = re.compile(
    r"\b(\w+)([\"']?)\s*=\s*(?:\[([^][{}\"']*)\]([^,}#]*)|([NSEW]? ?[+-]?\.?\d(?:[^,}#]|,\d)*))"
)
_COUNTS = ("planes", "per_plane", "trials", "max_trials", "pointings_per_start")
_THOUSANDS = r"[1-9]\d{0,2}\.000"


def read_document(path: Path) -> tuple[Document, list[str]]:
    """Parse a study file, however an editor saved it. Also returns notes on how it was read."""
    text = read_text(path, MOST_STUDY_BYTES)
    parts = _split(text.content)
    content = "".join(parts)
    try:
        document = tomllib.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(_explain(path, content, error)) from None
    notes = [
        f"{path}: {name} = {number} is read as {float(number):g}. If the point separates "
        f"thousands, write {name} = {number.replace('.', '')}."
        for part in parts[::2]
        for name, number in re.findall(rf"\b({'|'.join(_COUNTS)})\s*=\s*({_THOUSANDS})\b", part)
    ]
    foreign = [part for part in parts[1::2] if not (part.isascii() or part.startswith("#"))]
    if text.guessed_code_page and foreign:
        guess = f"{path} is not Unicode, so Windows-1252 was assumed for {printable(foreign[0])}."
        notes.append(f"{guess} If that is misspelt, save the file as UTF-8.")
    return document, notes


def _split(content: str) -> list[str]:
    """Split TOML into other text and its strings and comments in turn, and tidy both."""
    parts = _STRING_OR_COMMENT.split(content)
    parts[::2] = [normalise_typography(part) for part in parts[::2]]
    return keep_backslashes(parts)


def _explain(path: Path, content: str, error: Exception) -> str:
    if isinstance(error, RecursionError):
        return f"{path}: its brackets are nested too deeply for a study. Check that it is one."
    match = re.search(r"line (\d+)", str(error))
    lines = content.split("\n") if match else content.rstrip().split("\n")
    number = int(match[1]) if match else len(lines)
    line = lines[number - 1].strip()
    fix = "Compare it with the study that `epfd init` writes."
    if re.match("Cannot (overwrite|declare|redefine)|Duplicate", str(error)):
        fix = "This key or table is given twice. Keep one; each system begins with [[system]]."
    else:
        causes = (cause for pattern, cause in _CAUSES if re.search(pattern, line[:500]))
        fix = _with_plain_numbers(line[:500]) or next(causes, fix)
    reason = printable(re.sub(r" \(at .*", "", str(error)))
    return f"{path}, line {number}: is not TOML ({reason}):\n    {printable(line[:200])}\n{fix}"


def _with_plain_numbers(line: str) -> str | None:
    """Say how to write a line whose numbers have units, or are not decimal numbers."""
    mended, end = "", 0
    for match in _BARE_VALUE.finditer(line):
        name, typed = match[1].lower(), match[0].partition("=")[2].strip()
        if _parse_value("value", typed) is not None:
            continue
        if match[3] is None:
            number = as_number(name, typed)
            if number is None:
                return suggest_number(name, typed, lambda _, new: as_line(match[1], new))  # noqa: B023
        else:
            # In [10.6, 10.7 GHz], the last unit holds for all.
            items = [item.strip() for item in match[3].split(",") if item.strip()]
            unit = match[4].strip() or re.sub(r"^[-+\d.]+", "", "".join(items[-1:]))
            numbers = [as_number(name, item + f" {unit}" * item[-1].isdigit()) for item in items]
            if not all(numbers):
                return None
            number = f"[{', '.join(map(str, numbers))}]"
        mended += f"{line[end : match.start()]}{match[1]}{match[2]} = {number}"
        end = match.start() + len(match[0].rstrip())
    return f"Write the line as:\n    {printable(mended + line[end:])}" if mended else None


def _parse_value(name: str, text: str) -> Any:
    """Read a key's value as TOML. Returns None if it is not TOML."""
    try:
        return tomllib.loads("".join(_split(f"{name} = {text}")))[name]
    except (ValueError, RecursionError):
        return None


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """Split KEY=VALUE. A value that is not TOML is taken as text, which spares quotes."""
    name, equals, value = assignment.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"--set {quote(assignment)}: write KEY=VALUE, such as sampling.trials=200")
    last = name.strip().rpartition(".")[2].lower()
    parsed = _parse_value(
        "file" if names_files(name.strip()) else "value", normalise_typography(value)
    )
    # As text, a count such as 1.000 is refused with its two readings.
    if parsed is None or (last in _COUNTS and re.fullmatch(_THOUSANDS, value.strip())):
        return name.strip(), value.strip()
    return name.strip(), parsed


def take(table: Mapping[str, Any], name: str) -> tuple[Document, Any]:
    """Remove a key, in whatever case it was typed. Returns the rest, and its value or None."""
    typed = next((each for each in table if str(each).lower() == name.lower()), name)
    return {each: value for each, value in table.items() if each != typed}, table.get(typed)


def override(document: Mapping[str, Any], path: str, value: Any) -> Document:
    """Copy a document, with one key set. In a list, items go by name or by number from 1."""
    if not path or path[0] == "." or path[-1] == ".":
        raise InputError(f"{quote(path)} is not a key. Give one such as sampling.trials")
    return _with_value(document, path, value, path)


def canonical(document: Mapping[str, Any], path: str) -> str:
    """Normalise a key's path: in small letters, and with systems and groups by their numbers."""
    if path.partition(".")[0] == "sweep":
        return path
    table, done, rest = document, "", path
    for kind in ("system", "group"):
        head, _, inner = rest.partition(".")
        if head.lower() != kind or not inner or not isinstance(table, Mapping):
            break
        items = take(table, kind)[1]
        items = items if isinstance(items, list | tuple) else [items]
        try:
            index, rest = _find_item(items, inner, path)
        except InputError:
            return path
        table, done = items[index], f"{done}{kind}.{index + 1}."
    return f"{done}{rest.lower()}".rstrip(".") if done else path.lower()


def _with_value(node: Any, rest: str, value: Any, path: str) -> Any:
    if not rest:
        return value
    if isinstance(node, list | tuple):
        index, rest = _find_item(node, rest, path)
        return [*node[:index], _with_value(node[index], rest, value, path), *node[index + 1 :]]
    if isinstance(node, str) and path.removesuffix(rest).endswith("pattern."):
        node = {"name": node}  # the short form of a pattern
    if not isinstance(node, Mapping):
        raise InputError(
            f"{printable(path)}: {printable(rest)} lies under a key that is not a table."
        )
    # The keys of [sweep] are whole paths.
    name, _, rest = (rest, "", "") if path == f"sweep.{rest}" else rest.partition(".")
    if not rest and (value is None or (isinstance(value, str) and value == UNSET)):
        return take(node, name)[0]
    name = next((known for known in node if str(known).lower() == name.lower()), name)
    inner = node.get(name, {})
    if name.lower() in _LISTS_OF_TABLES and isinstance(inner, Mapping):
        inner = [inner] if inner else []  # written [system] for [[system]]
    return {**node, name: _with_value(inner, rest, value, path)}


def _find_item(items: Any, rest: str, path: str) -> tuple[int, str]:
    labels = {str(number): number - 1 for number in range(1, len(items) + 1)}
    for index, item in enumerate(items):
        if isinstance(item, Mapping) and isinstance(item.get("name"), str):
            labels[item["name"]] = index
    # A name may hold dots of its own, so the longest one that fits is meant.
    for label in sorted(labels, key=len, reverse=True):
        if rest == label or rest.startswith(f"{label}."):
            return labels[label], rest[len(label) + 1 :]
    typed = rest.partition(".")[0]
    near = closest(typed, labels)
    fix = f"Did you mean {quote(near)}?" if near else "Give its name, or its number from 1."
    if not items:
        fix = (
            "None is written at that place. If the table is inherited, set the key where that "
            "table is written."
        )
    raise InputError(f"{printable(path)}: there is no item {quote(typed)}. {fix}")


def value_at(table: Any, path: str) -> Any:
    """Look up a dotted path, in which a list's items go by number. None if it leads nowhere."""
    for name in path.split("."):
        if isinstance(table, list):
            table = dict(enumerate(table, 1))
        table = take(table, name)[1] if isinstance(table, Mapping) else None
    return table
