"""A receiver that the user describes, with defaults from RA.769's tables, and its warnings."""

from typing import Any, NamedTuple

from epfd.itu import ra769
from epfd.itu.arguments import within
from epfd.itu.ra769_tables import Edition, Mode, Row

TEMPERATURES = ("antenna_temperature_k", "receiver_temperature_k")
RECEIVER_FIELDS = ("bandwidth_mhz", *TEMPERATURES)


class Receiver(NamedTuple):
    """The inputs of RA.769's formula, except the integration time."""

    frequency_mhz: float
    mode: Mode
    edition: Edition
    bandwidth_mhz: float
    antenna_temperature_k: float
    receiver_temperature_k: float

    @property
    def system_temperature_k(self) -> float:
        """The sum of the antenna and receiver temperatures."""
        antenna_k = within("antenna_temperature_k", self.antenna_temperature_k, 0, 1e8)
        receiver_k = within("receiver_temperature_k", self.receiver_temperature_k, 0, 1e8)
        return float(antenna_k + receiver_k)

    def levels(self, integration_s: float) -> ra769.Levels:
        """Compute the threshold for an integration time."""
        given = self.frequency_mhz, self.bandwidth_mhz, self.system_temperature_k
        if self.mode == "vlbi":
            return ra769.vlbi_radiometer(*given)
        return ra769.radiometer(*given, integration_s=integration_s, edition=self.edition)

    def origin(self, integration_s: float) -> str:
        """Describe where the threshold comes from."""
        omit_time = self.mode == "vlbi" or integration_s == ra769.REFERENCE_INTEGRATION_S
        return (
            f"formula of RA.769-{self.edition}, {'VLBI' if self.mode == 'vlbi' else self.mode}, "
            f"{self.antenna_temperature_k:g} + {self.receiver_temperature_k:g} K"
            + ("" if omit_time else f", {integration_s:g} s")
        )


def default_receiver_fields(frequency_mhz: float, mode: Mode, edition: Edition) -> dict[str, Any]:
    """Return the bandwidth and temperatures that the tables give at a frequency, if any."""
    defaults = {}
    if mode == "vlbi":
        # The VLBI table has neither, so use a line's bandwidth and the continuum's temperatures.
        row = ra769.find_row(frequency_mhz, "continuum", edition)
        if printed := ra769.look_up(frequency_mhz, mode, edition=edition):
            defaults["bandwidth_mhz"] = printed.bandwidth_mhz
    else:
        row = ra769.find_row(frequency_mhz, mode, edition)
    if isinstance(row, Row):
        defaults.setdefault(
            "bandwidth_mhz", ra769.reference_bandwidth_mhz(row.frequency_mhz, mode, edition)
        )
        defaults["antenna_temperature_k"] = row.antenna_temperature_k
        defaults["receiver_temperature_k"] = row.receiver_temperature_k
    return defaults


def bandwidth_warnings(frequency_mhz: float, bandwidth_mhz: float | None) -> list[str]:
    """Warn of a bandwidth that is too wide. It may be in kHz, as in the tables of lines."""
    if bandwidth_mhz is None or bandwidth_mhz <= 2 * frequency_mhz:
        return []
    return [
        f"A band of {bandwidth_mhz:g} MHz about {frequency_mhz:g} MHz would reach below zero. "
        "Check that both are in MHz."
    ]


def edition_warnings(mode: Mode, edition: Edition) -> list[str]:
    """Warn that edition 1's formula gives a stricter level for the user's temperatures."""
    warning = (
        "RA.769-1's formula divides by a further √2, so for the same temperatures its level is "
        "1.5 dB stricter than RA.769-2's. Do not give it temperatures from RA.769-2's tables."
    )
    return [warning] if edition == 1 and mode != "vlbi" else []
