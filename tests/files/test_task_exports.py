"""Task tables in the forms that planning programs and textbooks give them."""

import datetime
import warnings

import openpyxl
import pytest

from actors.errors import InputError, InputWarning
from actors.files.load import load
from actors.files.tasks.reader import read_tasks


@pytest.fixture
def read(tmp_path):
    """Reads text, or sheets of rows, and gives the operations and the warnings."""

    def operations(text=None, columns=(), decimal=None, **sheets):
        path = tmp_path / ("t.xlsx" if sheets else "t.csv")
        if sheets:
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in sheets.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            draft = read_tasks(path, dict(columns), decimal=decimal)
        if draft.problems:
            raise InputError(*draft.problems)
        return draft.keys["operations"], " ".join(str(each.message) for each in caught)

    return operations


def plan(operations):
    """Each task's duration, then its links as (name, type, lag)."""
    return {
        name: (each["duration"], *(tuple(x.values()) if isinstance(x, dict) else x for x in each.get("after", ())))
        for name, each in operations.items()
    }


def test_ms_projects_workbook_loses_its_summaries_and_its_inactive_and_empty_rows(read):
    operations, said = read(
        Task_Table=[
            ["ID", "Active", "Task Mode", "Name", "Duration", "Predecessors", "Outline Level"],
            ["0", "Yes", "Auto Scheduled", "House", "14 days", None, "0"],
            ["1", "Yes", "Auto Scheduled", "Civil", "7 days", None, "1"],
            ["2", "Yes", "Auto Scheduled", "Dig", "2 days", None, "2"],
            ["3", "Yes", "Auto Scheduled", "Pour", "1 wk", "2", "2"],
            ["4"],
            ["5", "No", "Auto Scheduled", "Pool", "30 days", "3", "1"],
            ["6", "Yes", "Auto Scheduled", "Walls", "5 days?", "1FS+2 days,5", "1"],
        ],
        Resource_Table=[["ID", "Name", "Type", "Max Units"], ["1", "Crew", "Work", "200%"]],
    )
    assert plan(operations) == {"2": (2,), "3": (5, "2"), "6": (5, ("2", "FS", 2), ("3", "FS", 2))}
    assert all(part in said for part in ("row 6, as empty", "rows 2, 3, as summing up", "row 7, links included"))


def test_rows_copied_from_ms_project_show_their_outline_by_indents(read):
    operations, _ = read(
        "Task Name\tDuration\tStart\tFinish\tPredecessors\tResource Names\n"
        "Civil\t7 days\tMon 1/6/25\tTue 1/14/25\t\t\n"
        "   Dig\t2 days\tMon 1/6/25\tTue 1/7/25\t\tCrew[200%],Cement[5 tons]\n"
        "   Pour\t5 days\tWed 1/8/25\tTue 1/14/25\t2\tCrew\n"
        "Walls\t5 days\tWed 1/15/25\tTue 1/21/25\t1\t\n"
    )
    assert plan(operations) == {"Dig": (2,), "Pour": (5, "Dig"), "Walls": (5, "Dig", "Pour")}
    assert (operations["Dig"]["needs"], operations["Dig"]["consumes"]) == ({"Crew": 2}, {"Cement": 5})


def test_indents_alone_change_nothing_until_the_user_says_so(read):
    text = "Task,Days,After\nCivil,7,\n  Dig,2,\n  Pour,5,Dig\n"
    operations, said = read(text)
    assert (list(operations), "--column 'level=Task'" in said) == (["Civil", "Dig", "Pour"], True)
    assert list(read(text, {"level": "Task"})[0]) == ["Dig", "Pour"]


def test_primaveras_details_give_the_types_and_lags(read):
    operations, _ = read(
        TASK=[
            ["task_code", "wbs_id", "task_name", "target_drtn_hr_cnt", "pred_list", "pred_details"],
            ["Activity ID", "WBS", "Activity Name", "Original Duration(d)", "(*)Predecessors", "Predecessor Details"],
            ["A10", "H.1", "Dig", 5],
            ["A20", "H.1", "Pour", 4, "A10", "A10: FS 2"],
            ["A30", "H.1.1", "Cure", 3, "A10, A20", "A10: SS, A20: FS -1"],
        ]
    )
    assert plan(operations) == {
        "A10": (5,),
        "A20": (4, ("A10", "FS", 2)),
        "A30": (3, ("A10", "SS", 0), ("A20", "FS", -1)),
    }


def test_links_may_have_a_sheet_of_their_own(read):
    tasks = [["Activity ID", "Activity Name", "Original Duration(d)"], ["A10", "Dig", 5], ["A20", "Pour", 4]]
    links = [["Predecessor", "Successor", "Relationship Type", "Lag(h)"], ["A10", "A20", "Start to Start", 16]]
    assert plan(read(TASK=tasks, TASKPRED=links)[0]) == {"A10": (5,), "A20": (4, ("A10", "SS", 2))}
    with pytest.raises(InputError, match="sheet TASKPRED, row 3: there is no task 'A3'"):
        read(TASK=tasks, TASKPRED=[*links, ["A3", "A20"]])


def test_ganttprojects_list_of_people_is_not_read_as_tasks(read):
    operations, said = read(
        "ID,Name,Duration,Predecessors,Outline number\n0,Civil,7,,1\n1,Dig,2,,1.1\n2,Walls,5,0,2\n\n\n"
        "ID,Name,e-mail,Phone,Default role\n0,Ann,,,Default:0\n"
    )
    assert (plan(operations), "rows 7, 8, as another table" in said) == ({"1": (2,), "2": (5, "1")}, True)


@pytest.mark.parametrize(
    "text",
    [
        "Работа (i,j);Продолжительность tij\n(1,2);2\n(2,3);3\n",
        "Код работы;Продолжительность, дн.\n1-2;2\n2-3;3\n",
        "From,To,Duration\n1,2,2\n2,3,3\n",
        "id,start,end,duration\na,1,2,2\nb,2,3,3\n",
    ],
)
def test_a_task_may_be_an_arrow_between_events(read, text):
    found = [(each["start"], each["end"], each["duration"]) for each in read(text)[0].values()]
    assert found == [("1", "2", 2), ("2", "3", 3)]


@pytest.mark.parametrize("rows", ["a,0,2,2\nb,2,5,3", "a,2025-01-06,2025-01-08,2\nb,2025-01-08,2025-01-13,3"])
def test_the_days_on_which_tasks_start_and_end_are_not_events(read, rows):
    with pytest.raises(InputError, match="no column is headed 'predecessors'"):
        read(f"id,start,end,duration\n{rows}")


@pytest.mark.parametrize(
    "text",
    [
        "ID,Task,Predecessors,Duration (days),,\n,,,Optimistic,Most likely,Pessimistic\nA,x,,1,2,6\nB,y,A,2,3,4\n",
        "№;Наименование;Предшествующие работы;tопт;tнв;tпесс\n1;2;3;4;5;6\nA;x;-;1;2;6\nB;y;A;2;3;4\n;Итого;;3;5;10\n",
        "| ID | Min | Mode | Max | After |\n|---|--:|---|---|---|\n| A | 1 | 2 | 6 | - |\n| B | 2 | 3 | 4 | A |\n",
        "ID,Task,a,m,b,Preceding activity\n,DESIGN,,,,\nA,x,1,2,6,nil\n,BUILD,,,,\nB,y,2,3,4,A\n",
    ],
)
def test_merged_headings_and_rows_of_decoration_leave_the_tasks_alone(read, text):
    assert plan(read(text)[0]) == {"A": ({"pert": [1, 2, 6]},), "B": ({"pert": [2, 3, 4]}, "A")}


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("1:30", 1.5),
        ("0:45:00", 0.75),
        ("PT4H30M0S", 4.5),
        ("2d 4h", 20),
        ("1h30m", 1.5),
        ("1 ч 30 мин", 1.5),
        ("2 working days", 16),
        ("7 edays", 40),
        ("~0", 0),
        (datetime.time(1, 30), 1.5),
        (datetime.timedelta(hours=26), 26),
        (1.234, 1.234),
    ],
)
def test_a_time_has_many_notations(read, cell, hours):
    operations, _ = read(Plan=[["id", "after", "Duration, h"], ["A", None, cell]], decimal="comma")
    assert operations["A"]["duration"] == pytest.approx(hours)


def test_a_bare_m_may_be_minutes_or_months(read):
    with pytest.raises(InputError, match=r"row 2.*write min or mon"):
        read("id,after,duration\nA,,3m\n")


@pytest.mark.parametrize(
    ("headings", "cells", "keys"),
    [
        ("Predecessor,Type,Lag", "A,SS,2", {"after": [{"operation": "A", "type": "SS", "lag": 2}]}),
        ("Predecessor,Type,Lag", "A,Concrete,", {"after": ["A"]}),
        ("Predecessor 1,Predecessor 2,Note", ",A,", {"after": ["A"]}),
        ("After,Resource,Quantity", ",crew,2", {"needs": {"crew": 2}}),
        ("After,Quantity,Resource", ",500,crew", {"needs": {"crew": 1}}),
        ("After,Cost in USD,Unit", ",5,m3", {"cost": 5}),
    ],
)
def test_a_column_that_changes_a_task_is_read(read, headings, cells, keys):
    assert read(f"ID,Duration,{headings}\nA,1,,,\nB,3,{cells}\n")[0]["B"] == {"duration": 3, **keys}


def test_units_and_distributions_may_have_columns(read):
    text = "id,after,min,mode,max,Unit,Distribution\nA,,1,2,6,hours,Triangular\nB,,30,,90,min,uniform\n"
    assert plan(read(text)[0]) == {"A": ({"triangular": [1, 2, 6]},), "B": ({"uniform": [0.5, 1.5]},)}
    with pytest.raises(InputError, match=r"row 2, column Distribution: .*'Normal'"):
        read(text.replace("Triangular", "Normal"))


def test_a_spread_that_is_not_read_is_told_of(tmp_path):
    (tmp_path / "t.csv").write_text("id,after,duration,Std dev\nA,,5,1\n")
    with pytest.warns(InputWarning, match="'Std dev' is not read"):
        load(tmp_path / "t.csv")


def test_a_lag_in_percent_needs_a_fixed_duration(read):
    with pytest.raises(InputError, match=r"row 3.*percentage of a duration that is not fixed"):
        read("id,after,a,m,b\nA,,1,2,3\nB,ASS+50%,1,2,3\n")


@pytest.mark.parametrize(("cell", "message"), [("#REF!", "no task '#REF!'"), ("=A2", "no task '=A2'")])
def test_an_error_or_a_formula_without_a_value_is_not_an_empty_cell(read, cell, message):
    with pytest.raises(InputError, match=f"row 3, column After: there is {message}"):
        read(Plan=[["ID", "Duration", "After"], [1, 2], [2, 3, cell]])
