import pytest

from actors.errors import InputError
from actors.files.load import load
from actors.files.project_library import read_patterson, read_psplib

PATTERSON = "4 1\n\n2\n\n0 0 2 2 3\n5 2 1 4\n3 1\n  1 4\n0 0 0\n"
PSPLIB = """\
****************
jobs (incl. supersource/sink ):  3
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
****************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        1          1           3
   3        1          0
****************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
----------------
  1      1     0       0    0
  2      1     8       4    7
  3      1     0       0    0
****************
RESOURCEAVAILABILITIES:
  R 1  N 1
   12   30
****************
"""


def test_patterson_successors_become_predecessors_and_lines_may_wrap():
    keys = read_patterson(PATTERSON, "f").keys
    assert keys["resources"] == {"R1": 2}
    assert {name: (each["duration"], each["after"], each["needs"]) for name, each in keys["operations"].items()} == {
        "1": (0, [], {}),
        "2": (5, ["1"], {"R1": 2}),
        "3": (3, ["1"], {"R1": 1}),
        "4": (0, ["2", "3"], {}),
    }


def test_psplib_nonrenewable_resources_are_materials():
    keys = read_psplib(PSPLIB, "f").keys
    assert keys["resources"] == {"R1": 12}
    assert keys["operations"]["2"] == {"duration": 8, "after": ["1"], "needs": {"R1": 4}, "consumes": {"N1": 7}}


@pytest.mark.parametrize(
    ("read", "text", "whole"),
    [(read_patterson, PATTERSON, len(PATTERSON) - 1), (read_psplib, PSPLIB, len(PSPLIB) - 16)],
)
def test_a_file_cut_off_anywhere_is_refused(read, text, whole):
    for length in range(1, whole):
        with pytest.raises(InputError, match="cut off"):
            read(text[:length], "f")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.rcp", PATTERSON.replace("5 2 1 4", "5 3 1 4"), r"p\.rcp:6: .*R1"),
        ("p.rcp", PATTERSON.replace("5 2 1 4", "5 2 1 9"), r"p\.rcp:6: job 2 has the successor 9"),
        ("p.rcp", PATTERSON.replace("5 2 1 4", "-5 2 1 4"), r"p\.rcp:6: '-5'"),
        ("p.rcp", PATTERSON + "7\n", r"p\.rcp:10: more numbers"),
        ("p.rcp", "999999999 1\n", "from 1 to 100,000"),
        ("p.sm", PSPLIB.replace("   2        1 ", "   2        3 "), r"p\.sm:11: job 2 has 3 modes"),
        ("p.sm", PSPLIB.replace("8       4    7", "8       4"), r"p\.sm:18: this line has 4 numbers and needs 5"),
        ("p.SM", PSPLIB.replace("1          0\n", "1          1  2\n"), "cycle"),
    ],
    ids=lambda value: value[:12],
)
def test_a_mistake_is_reported_on_its_line(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / name)
