"""The sentences about a system's steered beams: their service, their channels and their caps."""

from collections.abc import Iterator

from epfd.config.system import SystemSettings
from epfd.emission.beams import Beams
from epfd.emission.model import EmissionModel
from epfd.itu.services import describe_band
from epfd.records import Record
from epfd.wording.digits import service_percent
from epfd.words import counted


def service_rows(system: Record) -> dict[str, str]:
    """Say how many ground cells are served, and what the mitigations cost."""
    if not (service := system["service"]) or not service["ground_cells"]:
        return {}
    near = f"within {service['near_site_radius_km']:g} km of the site"

    def both(name: str, whole: str) -> str:
        in_all, nearby = service[f"{name}_percent"], service[f"{name}_near_site_percent"]
        return f"{service_percent(in_all)} % {whole}" + (
            "" if nearby is None else f", and {service_percent(nearby)} % {near}"
        )

    rows = {"Service": both("served", f"of {counted(service['ground_cells'], 'ground cell')}")}
    if service["beams_scarce"]:
        rows["Service"] += (
            f". Beams are scarce: {service['without_beam_percent']:.0f} % of the cells see a "
            "satellite but get no beam."
        )
    if service["lost_percent"] or service["lost_near_site_percent"]:
        rows["Cost of avoidance"] = both("lost", "of all the service")
    return rows


def channels(keys: EmissionModel, found: Record) -> list[str]:
    """Describe a channel plan and what it leaks, as parts of a sentence. Most models have none."""
    if not (
        isinstance(keys, Beams) and keys.channel_plan and (leaked := found.get("channel_plan"))
    ):
        return []
    plan, (_, value, unit) = keys.channel_plan, keys.stated_power()
    level = (
        f"{leaked['power_dbw']:.2f} dBW into each beam"
        if leaked["power_dbw"] is not None
        else f"{leaked['pfd_dbw_m2']:.2f} dB(W/m²) at a ground cell"
    )
    return [
        f"{counted(len(plan.centres_mhz), 'channel')} of {value:g} {unit} with reuse {plan.reuse}",
        f"which leak {'up to ' * (plan.reuse > 1)}{level} in {describe_band(leaked['band_mhz'])}",
    ]


def conditions(keys: SystemSettings) -> Iterator[str]:
    """Say what a largest power takes for granted, where the level alone does not set the result."""
    beams = [each.emission for each in keys.group or [keys] if isinstance(each.emission, Beams)]
    if any(each.pfd_cap for each in beams):
        yield "The caps on the pfd must change by as many dB."
    if any(each.channel_plan and each.channel_plan.mask == "sm1541" for each in beams):
        yield (
            "It assumes the same mask in dBc, although SM.329 allows a higher mask for a weaker "
            "transmitter."
        )
