"""Whether the kernels compile to vector instructions, here and for older x86 processors."""

import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from common import STARLINK, describe_machine, write_study

# Numba takes the host's features unless they are given, whatever the name.
TARGETS = {
    "this processor": {},
    "AVX2": {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ""},
    "SSE2": {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": ""},
}
PACKED = re.compile(
    r"^\s*v?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)p[sd]\s.*%(.mm)", re.M
)


def inspect(folder: Path) -> None:
    """Runs in a process of its own, with an empty cache."""
    import epfd
    from epfd.engine.simulator import Simulator
    from epfd.kernels import summation, tracks, tree
    from epfd.study.cases import cases_of
    from epfd.study.decay import DecayTimes

    warnings.simplefilter("ignore", epfd.StudyWarning)
    study = epfd.load_study(write_study(folder, STARLINK, 1))
    simulator = Simulator(cases_of(study), DecayTimes().of_study(study)[0])
    batches = [simulator.run(np.zeros(1, np.int64)) for _ in range(10)]
    found_db = next(iter(batches[0].blocks.values())).epfd_dbw_m2
    if not (first := folder / "first.npy").exists():
        np.save(first, found_db)
    print(
        f"  {1000 * min(each.trial_s for each in batches):.0f} ms a Starlink window, "
        f"at most {np.abs(found_db - np.load(first)).max():.4f} dB from this processor's"
    )
    for kernel in (tracks.locate, tree.fill_tree, summation.sum_tree):
        registers = Counter(PACKED.findall("".join(kernel.inspect_asm().values())))
        print(f"  {kernel.__name__}: packed arithmetic by register {dict(registers)}")


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in TARGETS.items():
            print(name, flush=True)
            environment = {**os.environ, **settings, "NUMBA_CACHE_DIR": f"{folder}/{name}"}
            subprocess.run([sys.executable, __file__, folder], env=environment, check=True)


if __name__ == "__main__":
    inspect(Path(sys.argv[1])) if sys.argv[1:] else main()
