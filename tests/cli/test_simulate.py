import pandas as pd

from support.commands import jumpcal


def test_the_same_seed_gives_the_same_chains():
    first, again, other = (jumpcal("simulate", "--days", 2, "--seed", n).out for n in (1, 1, 2))
    assert first == again != other


def test_a_folder_gets_a_file_a_session_and_the_truth_shows_the_crash(tmp_path):
    jumpcal("simulate", "--days", 4, "--from", "2024-07-03", "-o", "out", "--truth", "truth.csv")
    names = sorted(path.stem[-5:] for path in (tmp_path / "out").iterdir())
    assert names == ["07-03", "07-05", "07-08", "07-09"]
    assert pd.read_csv("truth.csv").jump_rate.tolist() == [0.25, 0.25, 1, 1]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    finished = jumpcal("simulate", "--days", 1, "-o", "file/out.csv")
    assert (finished.code, "Cannot write" in finished.err) == (2, True)
