from pathlib import Path

import pytest

from actors.errors import InputError, InputWarning
from actors.files.trace import check_trace
from actors.models.process import ProcessNetwork

PLANT = ProcessNetwork(
    time_unit="hour", operations={"нагрев": {"duration": 1.5}, "слив": {"duration": 1, "after": "нагрев"}}
)
TRACE = "operation,start,finish\nнагрев,0,1.5\nслив,1.5,2.5\n"


@pytest.fixture
def failures_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def check(content, **options):
        Path("t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return {
            each.name: each.detail for each in check_trace(PLANT, "t.csv", **options).checks if each.verdict == "fail"
        }

    return check


@pytest.mark.parametrize(
    "content",
    [TRACE, TRACE.encode("utf-16"), "Shift log\r\n\r\n OPERATION ;Start;Finish\r\nнагрев;0;1,5\r\n\r\nслив ;1,5;2,5"],
)
def test_a_sound_trace_passes_however_it_was_saved(failures_in, content):
    assert failures_in(content) == {}


def test_a_failed_check_names_the_row_that_an_editor_shows(failures_in):
    found = failures_in("Shift log\n\n" + TRACE.replace("слив,1.5,2.5", "\nслив,1,2"))
    assert "row 6" in found["precedence kept"]


def test_other_headings_can_be_mapped(failures_in):
    text = TRACE.replace("start", "Began")
    with pytest.raises(InputError, match="give --column start=HEADING with one of operation, Began"):
        failures_in(text)
    assert failures_in(text, columns={"start": "began"}) == {}


def test_dates_become_times_in_the_models_unit(failures_in):
    rows = "нагрев,2025-01-06 23:00,2025-01-07 00:30\nслив,2025-01-07 00:30,2025-01-07 01:30\n"
    with pytest.warns(InputWarning, match="hours since 2025-01-06 23:00"):
        assert failures_in(f"operation,start,finish\n{rows}") == {}


def test_a_spreadsheets_day_numbers_are_told_of(failures_in):
    with pytest.warns(InputWarning, match="day numbers"):
        failures_in("operation,start,finish\nнагрев,45663.5,45663.5625\n")


def test_every_cell_that_cannot_be_read_is_reported(failures_in):
    with pytest.raises(InputError) as caught:
        failures_in("operation,start,finish\nнагрев,soon,1.5\n,1.5,2.5\n")
    assert {each.place for each in caught.value.problems} == {
        "t.csv, row 2, column start",
        "t.csv, row 3, column operation",
    }


def test_a_unit_in_a_heading_is_converted(failures_in):
    assert failures_in("operation,Start (min),Finish [s]\nнагрев,0,5400\nслив,90,9000\n") == {}
