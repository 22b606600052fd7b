import csv
import os

import numpy as np
import pytest

from actors.destination import require_writable, whole_file
from actors.errors import InputError
from actors.files.export import write_columns
from actors.files.table import read_table

NAMES = ["=1+1", "-5", "+a", "@b", "'=c", "'d", " =e", 'a,"b"', "two\nlines", "Нагрев", "007", "# x"]


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_names_and_numbers_read_back_the_same(tmp_path, suffix):
    times = np.random.default_rng(1).normal(size=len(NAMES)) * 1e-7
    write_columns({"name": NAMES, "time": times}, tmp_path / f"t{suffix}")
    table = read_table(tmp_path / f"t{suffix}", known=["name"])
    assert table.texts(0) == NAMES
    assert table.numbers(1).tolist() == times.tolist()


def test_no_name_or_heading_starts_a_formula(tmp_path):
    write_columns({"=name": NAMES}, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [cell for (cell,) in csv.reader(file) if cell.lstrip()[0] in "=+-@"]


def test_an_undefined_value_is_an_empty_cell(tmp_path):
    write_columns({"n": np.arange(2), "x": np.array([0.1, np.nan])}, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "n,x\n0,0.1\n1,\n"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "t.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.csv": "old"}


def test_a_file_is_written_through_a_link_and_keeps_its_mode(tmp_path):
    (tmp_path / "real.csv").touch(mode=0o600)
    (tmp_path / "link.csv").symlink_to("real.csv")
    with whole_file(tmp_path / "link.csv") as scratch:
        scratch.write_text("new")
    assert ((tmp_path / "real.csv").read_text(), (tmp_path / "real.csv").stat().st_mode & 0o777) == ("new", 0o600)


def test_a_place_that_cannot_be_written_is_refused_beforehand(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    for path, message in [
        (tmp_path, "a folder"),
        (tmp_path / "no/t.csv", "not exist"),
        (tmp_path / "pipe.csv", "plain"),
    ]:
        with pytest.raises(InputError, match=message):
            require_writable(path)
