"""Time and memory from ten thousand to a million satellites. It draws docs/images/scale.png."""

import json
import math
import tempfile
from pathlib import Path

from common import describe_machine, measure
from matplotlib.figure import Figure

PICTURE = Path(__file__).parents[1] / "docs/images/scale.png"
# Satellites, and trials in a short and a long run. Their difference leaves the start-up out.
SIZES = {10_000: (201, 2201), 100_000: (21, 221), 1_000_000: (5, 25)}
SHELLS = [(550, 53), (630, 43), (800, 70), (1200, 88)]
TOTAL_DBW = -20


def write_study(folder: Path, satellites: int) -> Path:
    """Four equal shells, which radiate the same power in all whatever their size."""
    planes = {10_000: 50, 100_000: 125, 1_000_000: 500}[satellites]
    shells = "".join(
        f"{{altitude_km = {altitude_km}, inclination_deg = {inclination_deg}, planes = {planes}, "
        f"per_plane = {satellites // len(SHELLS) // planes}, phasing = 17}},"
        for altitude_km, inclination_deg in SHELLS
    )
    (path := folder / f"{satellites}.toml").write_text(
        f"""
        telescope.site = "effelsberg"
        band.frequency_mhz = 10650
        [[system]]
        name = "fleet"
        shell = [{shells}]
        emission = {{ model = "isotropic", eirp_dbw = {TOTAL_DBW - 10 * math.log10(satellites)} }}
        """
    )
    return path


def draw(window_s: list[float], worker_mb: list[float]) -> None:
    figure, sizes = Figure((8, 3.2), layout="constrained"), list(SIZES)
    left, right = figure.subplots(1, 2)
    linear_s = [window_s[0] * size / sizes[0] for size in sizes]
    left.loglog(sizes, linear_s, "--", color="0.5", label="In proportion")
    left.loglog(sizes, window_s, "o-", color="#0072B2", label="Measured")
    left.set(xlabel="Satellites", ylabel="Time a window, on two cores (s)")
    right.axhline(2000, linestyle="--", color="0.5", label="2 GB")
    right.semilogx(sizes, worker_mb, "o-", color="#0072B2", label="Measured")
    right.set(xlabel="Satellites", ylabel="Peak memory of a worker (MB)", ylim=(0, 2200))
    for axes, place in ((left, "upper left"), (right, "center left")):
        axes.legend(frameon=False, loc=place)
        axes.grid(alpha=0.3)
    figure.savefig(PICTURE, dpi=110)


def main() -> None:
    describe_machine()
    window_s, worker_mb = [], []
    with tempfile.TemporaryDirectory() as name:
        options = ["--workers", 2, "--json", "--set"]
        first = write_study(Path(name), min(SIZES))
        measure("run", first, "-o", f"{name}/compiled.h5", *options, "sampling.trials=1")
        for satellites, (few, many) in SIZES.items():
            study = write_study(Path(name), satellites)
            short, long = (
                measure("run", study, "-o", f"{study}.{n}.h5", *options, f"sampling.trials={n}")
                for n in (few, many)
            )
            window_s.append((long.time_s - short.time_s) / (many - few))
            worker_mb.append(long.worker_mb)
            system = json.loads(long.out)["systems"][0]
            print(
                f"{satellites:,}: {window_s[-1]:.3g} s a window, {long.time_s:.0f} s for {many} "
                f"trials; worker {long.worker_mb:.0f} MB, main {long.main_mb:.0f} MB; "
                f"loss {system['data_loss_percent']:.1f} %, margin {system['margin_db']:+.2f} dB",
                flush=True,
            )
    draw(window_s, worker_mb)


if __name__ == "__main__":
    main()
