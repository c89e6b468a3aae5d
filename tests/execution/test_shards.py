"""Job arrays: --shard and merge."""

from pathlib import Path

import pytest
from samples import STUDY, bits, write


def shards(cli, count, *options, name="part"):
    for number in range(count):
        where = ["-o", f"{name}-{number}", "--shard", f"{number}/{count}"]
        assert "is done" in cli("run", "study.toml", *where, *options).out
    return [f"{name}-{number}" for number in range(count)]


@pytest.mark.parametrize("count", [1, 5, 14])
def test_merged_shards_are_the_whole_run(cli, count):
    whole = cli("run", write("study.toml", STUDY), "-o", "whole.h5", "--json").json
    assert cli("merge", *reversed(shards(cli, count)), "-o", "merged.h5", "--json").json == whole
    assert bits("merged.h5") == bits("whole.h5")


def test_the_shards_of_a_sweep_merge_into_its_folder(cli):
    write("study.toml", STUDY + '[sweep]\n"telescope.diameter_m" = [25, 100]')
    cli("run", "study.toml", "-o", "whole")
    assert cli("merge", *shards(cli, 3), "-o", "merged").status == 0
    assert Path("merged/summary.csv").read_bytes() == Path("whole/summary.csv").read_bytes()
    assert "shard 1/3" in cli("merge", "part-0", "part-2", "-o", "lacking").refusal


def test_merge_names_what_is_missing_repeated_or_foreign(cli):
    cli("run", write("study.toml", STUDY), "-o", "whole.h5")
    shards(cli, 4)
    shards(cli, 4, "--set", "sampling.seed=2", name="other")
    shards(cli, 4, "--set", "sampling.trials=13", name="longer")
    write("copy", Path("part-0").read_bytes())
    given = ["other-1", "part-0", "copy", "part-3", "whole.h5", "longer-2"]
    refusal = cli("merge", *given, "-o", "out.h5").refusal
    for fault in [
        "whole.h5 is a whole result",
        "other-1 is a shard of a different study",
        "longer-2 is a shard of 13 trials",
        "Shard 0/4 is repeated: part-0 and copy",
        "Missing: shard 1/4, 2/4",
    ]:
        assert fault in refusal
    assert not Path("out.h5").exists()
    others = [f"other-{number}" for number in range(4)]
    assert "--force" in cli("merge", *others, "-o", "whole.h5").refusal


def test_a_shard_gives_no_verdict_and_is_not_replaced_by_another(cli):
    write("study.toml", STUDY)
    shards(cli, 2)
    assert "only shard 0/2" in cli("report", "part-0", "--json").refusal
    run = ["run", "study.toml", "-o", "part-0", "--shard"]
    assert cli(*run, "0/2", "--json").json["reused_trials"] == 6
    assert "would drop" in cli(*run, "1/2").refusal
    assert '"auto"' in cli(*run, "0/2", "--set", "sampling.trials=auto").refusal


def test_merging_runs_none_of_the_stored_python(cli):
    write("dish.py", "open('ran', 'w').close()\ndef gain(angle_deg): return 30 - angle_deg / 6")
    pattern = 'pattern = { name = "python", file = "dish.py", function = "gain" }\n[band]'
    write("own.toml", STUDY.replace("[band]", pattern))
    for number in range(2):
        cli("run", "own.toml", "-o", f"own-{number}.h5", "--shard", f"{number}/2")
    cli("run", "own.toml", "-o", "whole.h5")
    Path("ran").unlink()
    assert cli("merge", "own-0.h5", "own-1.h5", "-o", "merged.h5").status == 0
    assert not Path("ran").exists()
    assert bits("merged.h5") == bits("whole.h5")
