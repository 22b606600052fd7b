import warnings

import openpyxl
import pytest

from actors.errors import InputError, InputWarning
from actors.files.load import load
from actors.files.tasks.reader import read_tasks
from actors.study.runner import run


@pytest.fixture
def table(tmp_path):
    def save(*lines):
        path = tmp_path / "t.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return save


def operations_of(path, **columns):
    draft = read_tasks(path, columns)
    assert not draft.problems
    return draft.keys["operations"]


def duration_of(model):
    result = run(model, replications=2, seed=1, workers=1, engine="actors")
    result.assert_valid()
    return result.metrics["duration"].mean


def link(operation, kind="FS", lag=0):
    return {"operation": operation, "type": kind, "lag": lag}


@pytest.mark.parametrize(
    ("cell", "after"),
    [
        ("2,3", ["2", "3"]),
        ("2; 3", ["2", "3"]),
        ("2 3", ["2", "3"]),
        ("2 and 3, 2", ["2", "3"]),
        ("[2, 3]", ["2", "3"]),
        ("2.0", ["2"]),
        ("Dig, then shore", ["2"]),
        ("pour", ["3"]),
        ("3FS", ["3"]),
        ("3FS+2d", [link("3", lag=2)]),
        ("3+2 days", [link("3", lag=2)]),
        ("2SS-1, 3 ff", [link("2", "SS", -1), link("3", "FF")]),
        ("2SS-1,3", [link("2", "SS", -1), "3"]),
        ("3НН+1,5 д;2", [link("3", "SS", 1.5), "2"]),
        ("3SF+1,5d", [link("3", "SF", 1.5)]),
        ("3SS+50%", [link("3", "SS", 0.5)]),
        ("2: FS 2, 3: SS", [link("2", lag=2), link("3", "SS")]),
        ("2-SS;3-FS=P-2D", [link("2", "SS"), link("3", lag=-2)]),
        ("NaN", None),
        ("—", None),
        ("0", None),
    ],
)
def test_predecessors_are_read_as_planners_write_them(table, cell, after):
    path = table("ID,Name,Duration,Predecessors", '2,"Dig, then shore",1,', "3,Pour,1,", f'4,Cure,1,"{cell}"')
    assert operations_of(path)["4"].get("after") == after


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2-3", "for a range list each task"),
        ("2+3", "a lag or two tasks"),
        ("2.3", "spreadsheet made a number"),
        ("23", "no task '23'"),
        ("3FS+2 fortnights", "not a number"),
    ],
)
def test_a_link_in_doubt_is_refused(table, cell, message):
    with pytest.raises(InputError, match=f"row 4, column After: .*{message}"):
        load(table("ID,Duration,After", "2,1,", "3,1,", f"4,1,{cell}"))


def test_single_letters_may_be_run_together(table):
    assert operations_of(table("id,time,after", "D,1,", "F,1,", "G,1,DF"))["G"]["after"] == ["D", "F"]


def test_russian_headings_and_decimal_commas_are_known(table):
    path = table(
        "Код;Название;Предшественники;Оптимистичная оценка;Наиболее вероятная оценка;Пессимистичная оценка;Затраты",
        "А;Нагрев;;1;1,5;3;1 200,50 руб.",
        "Б;Слив;А;2;2;2;",
    )
    assert operations_of(path) == {
        "А": {"duration": {"pert": [1, 1.5, 3]}, "description": "Нагрев", "cost": 1200.5},
        "Б": {"duration": {"pert": [2, 2, 2]}, "description": "Слив", "after": ["А"]},
    }


@pytest.mark.parametrize("points", ["a,m,b", "Min,Most likely,Max", "Best case,Duration,Worst case", "O,M,P"])
def test_three_points_have_many_headings(table, points):
    assert operations_of(table(f"Activity,Predecessors,{points}", "X,,1,2,4"))["X"] == {"duration": {"pert": [1, 2, 4]}}


def test_a_row_may_give_one_duration_where_others_give_three(table):
    found = operations_of(table("id,after,duration,optimistic,likely,pessimistic", "A,,5,,,", "B,,9,1,2,3"))
    assert [each["duration"] for each in found.values()] == [5, {"pert": [1, 2, 3]}]


def test_mixed_units_are_converted_by_the_working_calendar_with_a_warning(table):
    path = table("id,duration,after", "A,2 days,", "B,1 wk,A", "C,4 hrs,BFS+8h", "D,1 day?,C")
    with pytest.warns(InputWarning, match="8 hours a day"):
        model = load(path)
    assert (model.time_unit, duration_of(model)) == ("day", 2 + 5 + 1 + 0.5 + 1)


def test_successors_and_events_may_stand_for_predecessors(table):
    assert duration_of(load(table("task,duration,successors", "A,2,B;C", "B,3,", "C,4,"))) == 6
    assert duration_of(load(table("start event,end event,duration", "1,2,2", "2,3,3", "1,3,4"))) == 5


def test_summary_rows_hand_their_links_to_their_tasks(table):
    rows = ["1,Civil,99,,1", "2,Dig,2,,2", "3,Pour,3,,2", "4,Fit,99,1,1", "5,Wire,4,,2", "6,Paint,1,,2"]
    with pytest.warns(InputWarning, match="left out rows 2, 5, as summing up"):
        assert duration_of(load(table("ID,Name,Duration,Predecessors,Outline Level", *rows))) == 7


def test_resources_limit_nothing_until_a_capacity_is_set(table):
    path = table("id,duration,after,resources", 'A,2,,"crew[2], Crane"', "B,3,,crane; 2 crew", "C,1,,crew[50%]")
    with pytest.warns(InputWarning, match="no task waits for crew, Crane"):
        assert duration_of(load(path)) == 3
    with pytest.warns(InputWarning, match="no task waits for crew,"):
        assert duration_of(load(path, changes={"resources.Crane": 1})) == 5


def test_all_mistakes_come_at_once_each_with_its_row(table):
    rows = ["heat,2,,", "heat,3,,", "mix,x,haet,", ",1,,", "pack,,,", "a,1,b,-5", "b,1,a,"]
    with pytest.raises(InputError) as caught:
        load(table("Plan", "id,duration,after,cost", *rows))
    found = [f"{each.place.split(', ')[1]}: {each.message}" for each in caught.value.problems]
    wanted = [
        ("row 4", "also the id on row 3"),
        ("row 5", "'x' is not a number"),
        ("row 5", "did you mean 'heat'"),
        ("row 6", "has no id"),
        ("row 7", "has no duration"),
        ("row 8", "negative"),
        ("row", "cycle"),
    ]
    assert len(found) == len(wanted)
    assert all(line.startswith(row) and text in line for line, (row, text) in zip(found, wanted, strict=True))


def test_three_points_must_not_fall(table):
    with pytest.raises(InputError, match=r"row 2: .*must not fall, but are 3, 2, 4"):
        load(table("id,after,optimistic,likely,pessimistic", "A,,3,2,4"))


def test_an_unknown_heading_is_asked_about_and_can_be_mapped(table):
    path = table("id,Dauer,Vorher", "A,2,", "B,3,A")
    with pytest.raises(
        InputError, match=r"(?s)--column predecessors=HEADING.*--column duration=HEADING with one of Dauer"
    ):
        load(path)
    assert duration_of(load(path, columns={"duration": "dauer", "predecessors": "3"})) == 5
    assert duration_of(load(path, columns={"duration": "Dauer", "predecessors": ""})) == 3
    with pytest.raises(InputError, match="did you mean 'duration'"):
        load(path, columns={"duraton": "Dauer"})


def test_figures_below_the_table_are_left_out_with_a_warning(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Task", "Days", "After"], [1, 2], [2, 3, 1], [], ["Mean:", 5], ["Checked on site"]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.warns(InputWarning, match="left out rows 5, 6"):
        assert duration_of(load(tmp_path / "t.xlsx")) == 5


def test_a_last_task_is_not_mistaken_for_a_footer(table):
    assert list(operations_of(table("task,duration,after", "Count,1,", "Sum,1,Count"))) == ["Count", "Sum"]
    with pytest.raises(InputError, match="row 3, column duration: the task has no duration"):
        load(table("task,duration,after", "Dig,1,", "Paint walls,,Dig"))


def test_costs_in_two_currencies_are_not_added(table):
    with pytest.raises(InputError, match=r"row 4, column cost: this cost is in € and the first is in \$"):
        load(table("id,duration,after,cost", 'A,1,,"$1,200"', "B,1,,5 USD", "C,1,,7 €"))


def test_the_spanish_table_gives_its_published_times(reference_data):
    model = load(reference_data / "tables/datos.csv", columns={"duration": "DIAS"})
    result = run(model, replications=2, seed=1, workers=1, engine="actors")
    floats = {row["name"]: row["float"] for row in result.tables.rows["operations"]}
    assert (result.metrics["duration"].mean, floats["D"], floats["E"]) == (92, 16, 14)


def test_the_workbook_gives_the_means_that_it_works_out_itself(reference_data):
    with pytest.warns(InputWarning, match="left out rows 9, 10, 11, 12"):
        model = load(reference_data / "tables/three_point.xlsx")
    assert [each.duration.mean for each in model.operations.values()] == pytest.approx([30, 13, 20, 16, 6, 5])
    assert [each.operation for each in model.operations["F"].after] == ["D", "E"]


def test_every_row_and_link_of_the_software_project_is_read(reference_data):
    path = reference_data / "tables/project_tasks.csv"
    with warnings.catch_warnings(action="ignore"):
        model = load(path)
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    assert {name: ";".join(link.operation for link in each.after) for name, each in model.operations.items()} == {
        row[0]: row[3] for row in rows
    }
    assert [each.duration.mean for each in model.operations.values()] == pytest.approx(
        [(float(row[4]) + 4 * float(row[5]) + float(row[6])) / 6 for row in rows]
    )


@pytest.mark.parametrize("label", ["Total duration", "Project total:", "Phase 1 subtotal", "Итого по проекту"])
@pytest.mark.parametrize("place", [1, 3, 4])
def test_a_total_is_no_task_wherever_it_stands(table, label, place):
    lines = ["ID,Task,Duration,After", "1,Dig,3,", "2,Pour,4,1", "3,Order,2,"]
    lines.insert(place, f"9,{label},9,")
    with pytest.warns(InputWarning, match=f"left out row {place + 1}, as totals"):
        assert list(operations_of(table(*lines))) == ["1", "2", "3"]


@pytest.mark.parametrize("row", ["Total station survey,1,", "Warehouse,7,"])
def test_a_row_that_may_be_a_total_is_kept_and_told_of(table, row):
    with pytest.warns(InputWarning, match="row 2 as work that has no links"):
        assert len(operations_of(table("Task,Duration,After", row, "Dig,3,", "Pour,4,Dig"))) == 3


@pytest.mark.filterwarnings("error")
def test_a_linked_task_may_be_called_total(table):
    assert len(operations_of(table("Task,Duration,After", "Sum,9,", "Dig,3,Sum"))) == 2


@pytest.mark.parametrize(
    ("heading", "row", "unit"),
    [("Duration", "2,4,1FS+4h", "hours"), ("Duration", "2,4h,1", "hours"), ("Duration (shifts)", "2,4,1FS+1d", "days")],
)
def test_bare_times_take_a_neighbours_unit_aloud(table, heading, row, unit):
    with pytest.warns(InputWarning, match=f"no known unit are read as {unit}"):
        operations_of(table(f"ID,{heading},After", "1,3,", row))


def test_links_go_on_under_a_merged_heading(table):
    with pytest.warns(InputWarning, match="no heading after After"):
        operations = operations_of(table("ID,Duration,After,,", "1,3,,,a note", "2,9,,,", "3,4,1,2,"))
    assert operations["3"]["after"] == ["1", "2"]


def test_a_slip_into_an_empty_last_column_is_told_of(table):
    with pytest.warns(InputWarning, match="row 4: there are more cells than headings"):
        operations_of(table("ID,After,Duration,Notes", "1,,3,", "2,,2,", "3,1,2,4,"))
