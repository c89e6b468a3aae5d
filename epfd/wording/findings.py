"""The verdicts and figures of a summary, as labelled sentences."""

from collections.abc import Mapping
from typing import NamedTuple

from epfd.config.settings import Settings
from epfd.config.system import SystemSettings
from epfd.itu.ra1513 import AGGREGATE_CRITERION_PERCENT, SYSTEM_CRITERION_PERCENT
from epfd.records import AGGREGATE, Record, judged
from epfd.stats.intervals import FEWEST_STARTS, starts_to_resolve
from epfd.wording.digits import decimals_for, fixed, rounded
from epfd.wording.levels import channel_rows, measurement_rows
from epfd.wording.limits import limit_rows
from epfd.wording.service import service_rows
from epfd.wording.statements import emission, fleet, loss_of, margin_of, reservation, worst_cell_of
from epfd.words import counted, printable

ALL_SYSTEMS = "All systems together"
RULE_LABELS = {"sky": "Pooled sky (M.1583)", "every_cell": "Every cell (S.1586)"}


class Finding(NamedTuple):
    """One system's verdict, with its figures by their labels."""

    name: str
    fleet: str
    verdict: str
    sentence: str
    rows: dict[str, str]


def findings(settings: Settings, record: Record) -> list[Finding]:
    """Word the verdicts of each system and, if there are several, of the aggregate."""
    found = []
    for number, system in enumerate(judged(record)):
        is_aggregate = system is record.get(AGGREGATE)
        sentence, rows = "No integration counts.", {}
        if system["data_loss_percent"] is not None:
            sentences = {"sky": _sky(system, record), "every_cell": _every_cell(system, record)}
            sentence = sentences.pop(record["rule"])
            rows = channel_rows(system) | _figures(system, record, sentences)
            if is_aggregate:
                rows |= _common_reduction(record)
            else:
                rows["Emission"] = _emissions(settings.system[number], system, record)
                rows |= measurement_rows(settings.system[number], system)
                rows |= service_rows(system) | _contributions(system, record)
                rows |= limit_rows(settings.system[number], system, record)
        name, verdict = ALL_SYSTEMS if is_aggregate else system["name"], system["verdict"]
        lead = verdict.upper() + reservation(verdict, record["input_warnings"])
        found.append(Finding(name, fleet(system), verdict, f"{lead}. {sentence}", rows))
    return found


def trials_note(record: Record) -> str:
    """Say that there are too few trials, in words that follow "Note: ". Else return ""."""
    percent = record["systems"][0]["criterion_percent"]
    if (starts := record["starts"]) >= (needed := starts_to_resolve(percent / 100)):
        return ""
    unit = "trial" if starts == record["trials"] else "start"
    return (
        f"with {counted(starts, unit)}, there are too few to resolve {percent} % in one cell "
        f"or to show a pass.\nThat takes {needed} or more."
    ) + f" A verdict on the pooled sky takes {FEWEST_STARTS}." * (starts < FEWEST_STARTS)


def _sky(system: Record, record: Record) -> str:
    """Word the verdict on the pooled sky."""
    percent, loss = system["criterion_percent"], system["data_loss_percent"]
    usual = (
        AGGREGATE_CRITERION_PERCENT if system is record.get(AGGREGATE) else SYSTEM_CRITERION_PERCENT
    )
    criterion = f"the {percent} % that {'RA.1513' if percent == usual else 'the study'} allows"
    if system["sky_verdict"] != "undecided":
        side = "within" if system["sky_verdict"] == "pass" else "above"
        return f"The data loss is {side} {criterion}."
    if not loss:
        seen = "No sample was lost"
    elif loss > 3 * percent:
        seen = f"{loss_of(system).value} % of the samples were lost, far above {criterion}"
    else:
        seen = f"{loss_of(system).value} % of the samples were lost, against {criterion}"
    return f"{seen}. {_trials_needed(system['sky_trials_needed'], record)}"


def _every_cell(system: Record, record: Record) -> str:
    """Word the verdict on every cell. S.1586 does not call a cell's excess a breach of a limit."""
    percent = system["criterion_percent"]
    if system["every_cell_verdict"] == "pass":
        return f"Every cell is shown to lose no more than {percent} %."
    if over := system["cells_significantly_over"]:
        return (
            f"{counted(over, 'cell')} {'is' if over == 1 else 'are'} significantly above "
            f"{percent} %. By S.1586, this calls for further investigation."
        )
    undecided = system["cells_undecided"]
    return (
        f"No cell is significantly above {percent} %, but {undecided:,} "
        f"{'is' if undecided == 1 else 'are'} not yet shown to be under it. "
        + _trials_needed(system["every_cell_trials_needed"], record)
    )


def _trials_needed(needed: int | None, record: Record) -> str:
    if needed is None:
        return "If the losses stay as they are, no possible number of trials gives a verdict."
    more = counted(needed - record["trials"], "more trial")
    return f"A verdict needs about {more}, {needed:,} in all."


def _figures(system: Record, record: Record, sentences: Mapping[str, str]) -> dict[str, str]:
    """List both verdicts with their figures. `sentences` has the one that does not lead."""
    percent, significant = system["criterion_percent"], system["cells_significantly_over"]
    sky, every_cell = (
        system[f"{rule}_verdict"] + (f". {sentences[rule]}" if rule in sentences else ", as above")
        for rule in ("sky", "every_cell")
    )
    rows = {
        RULE_LABELS["sky"]: sky,
        "Data loss": loss_of(system).in_full("%"),
        "Margin": _margin(system, "margin"),
        RULE_LABELS["every_cell"]: every_cell,
        "Worst cell": f"{worst_cell_of(system, record['starts'])} % of the data lost",
        "Worst cell's margin": _margin(system, "worst_cell_margin"),
        f"Cells above {percent} %": (
            f"{system['cells_over_criterion']:,} of {record['cells']:,}, "
            f"of which {f'{significant:,}' if significant else 'none'} "
            f"{'are' if significant > 1 else 'is'} significantly above it"
        ),
    }
    if system["worst_cell_loss_percent"]:
        rows["Worst cell"] += f", at {_where(system['worst_cell'])}"
    return rows


def _emissions(keys: SystemSettings, system: Record, record: Record) -> str:
    """Repeat the emission of a system, or of each of its groups."""
    return "\n".join(
        f"{printable(group.name)}: " * bool(keys.group)
        + emission(group.emission, found, record["bandwidth_mhz"])
        for group, found in zip(keys.group or [keys], system["groups"] or [system], strict=True)
    )


def _contributions(system: Record, record: Record) -> dict[str, str]:
    """Say what each group adds to a system, and what the system adds to the aggregate."""
    rows = {"Levels": levels} if (levels := _levels(system)) else {}
    lines = []
    for group in system["groups"]:
        parts = [fleet(group), _levels(group)]
        parts += [f"{fixed(group['share_percent'], 0, never_zero=True)} % of the loss"] * bool(
            system["data_loss_percent"]
        )
        lines.append(f"{printable(group['name'])}: {'; '.join(filter(None, parts))}")
    rows |= {"Groups": "\n".join(lines)} if lines else {}
    if aggregate := record.get(AGGREGATE):
        places = decimals_for(aggregate["data_loss_percent"], aggregate["data_loss_ci95_percent"])
        share, without = (
            fixed(system[f"aggregate_{name}_percent"], places, never_zero=True)
            for name in ("share", "loss_without")
        )
        rows["Share of the aggregate"] = (
            f"{share} percentage points of its {loss_of(aggregate).value} % loss. "
            f"Without this system it is {without} %."
        )
        condition = ", with the other systems unchanged" * (
            system["aggregate_margin_db"] is not None
        )
        is_used_up = system["aggregate_loss_without_percent"] > aggregate["criterion_percent"]
        rows["Aggregate margin"] = (
            f"none, since the other systems alone lose over {aggregate['criterion_percent']} %"
            if is_used_up
            else f"{_margin(system, 'aggregate_margin')}{condition}"
        )
    return rows


def _levels(source: Record) -> str:
    """Say how many satellites a file of levels applies to, if there is one."""
    count = source["satellites_with_levels"]
    return "" if count is None else f"the file of levels has a row for {count:,}"


def _common_reduction(record: Record) -> dict[str, str]:
    """Say how far all systems must fall together, for every criterion to be met."""
    reduction_db, safe_db = record["common_reduction_db"], record["common_reduction_ci95_high_db"]
    if record["verdict"] == "pass":
        return {"Common reduction": "none is needed. Every criterion is met."}
    # Only the upper end is known, and it shows how precise the estimate is.
    reduction = rounded(reduction_db, [safe_db, safe_db], limit=0)
    text = f"an estimated {reduction.value} dB in every system meets every criterion."
    if reduction_db == 0:
        text = "none seems to be needed, but not every criterion is shown to be met."
    if safe_db is None:
        text += " More trials are needed to show that a reduction is enough."
    elif safe_db > 0:
        text += f" Allowing for the sampling error, take {reduction.high} dB."
    return {"Common reduction": text}


def _margin(system: Record, name: str) -> str:
    margin = margin_of(system, name)
    if system[f"{name}_db"] is not None:
        return margin.in_full("dB")
    least = "" if system[f"{name}_ci95_db"][0] is None else f" (at least {margin.low} dB)"
    return f"not found, as too few of these trials received any power{least}"


def _where(cell: Record) -> str:
    if "source" in cell:
        return printable(cell["source"])
    names = {"azimuth": "azimuth", "elevation": "elevation", "ra": "RA", "dec": "declination"}
    return ", ".join(
        f"{word} {cell[f'{key}_low_deg']:g} to {cell[f'{key}_high_deg']:g}°"
        for key, word in names.items()
        if f"{key}_low_deg" in cell
    )
