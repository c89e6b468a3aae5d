"""RA.769's formula for one receiver: the caller's own, filled up from a row of one edition."""

from typing import Any, NamedTuple

from epfd.itu import ra769
from epfd.itu.arguments import within
from epfd.itu.ra769_radiometer import REFERENCE_INTEGRATION_S
from epfd.itu.ra769_tables import Edition, Mode, Row

TEMPERATURES = ("antenna_temperature_k", "receiver_temperature_k")
OWN_FIELDS = ("bandwidth_mhz", *TEMPERATURES)


class Receiver(NamedTuple):
    """All that the formula needs but the time."""

    frequency_mhz: float
    mode: Mode
    edition: Edition
    bandwidth_mhz: float
    antenna_temperature_k: float
    receiver_temperature_k: float

    @property
    def system_temperature_k(self) -> float:
        """T_A + T_R."""
        antenna_k = within("antenna_temperature_k", self.antenna_temperature_k, 0, 1e8)
        receiver_k = within("receiver_temperature_k", self.receiver_temperature_k, 0, 1e8)
        return float(antenna_k + receiver_k)

    def levels(self, integration_s: float) -> ra769.Levels:
        """The harmful level."""
        given = self.frequency_mhz, self.bandwidth_mhz, self.system_temperature_k
        if self.mode == "vlbi":
            return ra769.vlbi_radiometer(*given)
        return ra769.radiometer(*given, integration_s=integration_s, edition=self.edition)

    def origin(self, integration_s: float) -> str:
        """Where the level comes from, in words."""
        usual = self.mode == "vlbi" or integration_s == REFERENCE_INTEGRATION_S
        return (
            f"formula of RA.769-{self.edition}, {'VLBI' if self.mode == 'vlbi' else self.mode}, "
            f"{self.antenna_temperature_k:g} + {self.receiver_temperature_k:g} K"
            + ("" if usual else f", {integration_s:g} s")
        )


def usual_receiver(frequency_mhz: float, mode: Mode, edition: Edition) -> dict[str, Any]:
    """The fields of a receiver that the tables supply at a frequency."""
    usual = {}
    if mode == "vlbi":  # its table has neither: the channel is a line's, the noise the continuum's
        row = ra769.find_row(frequency_mhz, "continuum", edition)
        if printed := ra769.look_up(frequency_mhz, mode, edition=edition):
            usual["bandwidth_mhz"] = printed.bandwidth_mhz
    else:
        row = ra769.find_row(frequency_mhz, mode, edition)
    if isinstance(row, Row):
        usual.setdefault(
            "bandwidth_mhz", ra769.reference_bandwidth_mhz(row.frequency_mhz, mode, edition)
        )
        usual["antenna_temperature_k"] = row.antenna_temperature_k
        usual["receiver_temperature_k"] = row.receiver_temperature_k
    return usual


def width_caution(frequency_mhz: float, bandwidth_mhz: float | None) -> list[str]:
    """For a bandwidth of the caller's own. The line tables print theirs in kHz."""
    if bandwidth_mhz is None or bandwidth_mhz <= 2 * frequency_mhz:
        return []
    return [
        f"A band of {bandwidth_mhz:g} MHz about {frequency_mhz:g} MHz would reach below zero. "
        "Check that both are in MHz."
    ]


def edition_caution(mode: Mode, edition: Edition) -> list[str]:
    """For temperatures of the caller's own."""
    remark = (
        "RA.769-1's formula divides by a further √2, so for the same temperatures its level is "
        "1.5 dB stricter than RA.769-2's. Do not give it temperatures from RA.769-2's tables."
    )
    return [remark] if edition == 1 and mode != "vlbi" else []
