import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from actors import limits
from actors.errors import InputError, InputWarning
from actors.files import delimited
from actors.files.table import read_table

KNOWN = ["name", "time", "size"]


@pytest.fixture
def table_of(tmp_path):
    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("known", [KNOWN, []])
@pytest.mark.parametrize(
    "content",
    [
        "name,time\nНагрев,1.5\nslow mix,1200\n",
        "\ufeffname,time\r\nНагрев,1.5\r\nslow mix,1200",
        "name,time\rНагрев,1.5\rslow mix,1200\r",
        "name\ttime\nНагрев\t1.5\nslow mix\t1200\n".encode("utf-16"),
        "name,time\nНагрев,1.5\nslow mix,1200\n".encode("utf-16-be"),
        "name;time\nНагрев;1,5\nslow mix;1\xa0200,0\n",
        "name;time\nНагрев;1,5\nslow mix;1.200,0\n",
        'name,time\nНагрев,"1,5"\nslow mix,1200\n',
        'name,time\nНагрев,1.5\nslow mix,"1,200"\n',
        "sep=|\nname|time\nНагрев|1.5\nslow mix|1.2e3\n",
        ' NAME , Time (h) ,\n Нагрев , 1.5 ,\n\n,,\n "slow mix", 1200,\n',
        "Plant report\n\n# Exported: 2024-01-01\nname,time\nНагрев,1.5\n# checked\nslow mix,1200\n",
        ",,\n,name,time\n,Нагрев,1.5\n,slow mix,1200\n",
        "```csv\nname,time\nНагрев,1.5\nslow mix,1200\n```\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table_of, content, known):
    table = table_of(content, known=known)
    assert table.texts(table.find("name")) == ["Нагрев", "slow mix"]
    assert table.numbers(table.find("time")).tolist() == [1.5, 1200]


@pytest.mark.parametrize(
    "content",
    [
        "  0.5   64 \n  1.5  128 \n",
        "0.5,64\n1.5,128\n",
        "0,5;64\n1,5;128\n",
        "0,5 64\n1,5 128\n",
        "0.5\t\t64\n1.5\t128\n",
        "Bellcore trace\n\n0.5 64\n1.5 128\n",
        "A trace of the lab\n0.5 64\n1.5 128\n",
        "# Source: lab\n0.5 64\n# pause\n1.5 128\n",
        "Report, 2024\n0,5;64\n1,5;128\n",
    ],
)
def test_a_table_may_have_no_headings(table_of, content):
    table = table_of(content, known=KNOWN)
    assert not table.has_headings
    assert [table.numbers(at).tolist() for at in range(len(table.headings))] == [[0.5, 1.5], [64, 128]]


def test_a_space_between_whole_numbers_separates_them(table_of):
    assert table_of("1 128\n2 256\n").numbers(1).tolist() == [128, 256]


def test_headings_may_stand_behind_a_comment_sign(table_of):
    table = table_of("# time (ms) size\n1 64\n2 128\n", known=KNOWN)
    assert (table.find("time"), table.unit(0), table.find("size")) == (0, "ms", 1)


def test_a_row_of_units_joins_the_headings(table_of):
    table = table_of("name,time,size\n-,[ms],bytes\na,1,64\n", known=KNOWN)
    assert (table.unit(table.find("time")), table.texts(table.find("name"))) == ("ms", ["a"])
    assert table_of("name,time\nd,-\ne,1\n", known=KNOWN).texts(0) == ["d", "e"]


def test_one_headed_column_of_decimal_commas_is_one_column(table_of):
    assert table_of("time\n1,5\n2,25\n", known=KNOWN).numbers(0).tolist() == [1.5, 2.25]


def test_rows_keep_the_numbers_that_an_editor_shows(table_of):
    table = table_of('Title\n\nname,time\n"two\nlines",1\n\nb,x\nc,\nd,nan\n', known=KNOWN)
    assert table.row_numbers.tolist() == [4, 7, 8, 9]
    with pytest.raises(InputError) as caught:
        table.numbers(1)
    assert [problem.place.split(", ", 1)[1] for problem in caught.value.problems] == [
        f"row {number}, column time" for number in (7, 8, 9)
    ]


def test_a_damaged_first_row_is_not_taken_for_a_title(table_of):
    with pytest.raises(InputError, match="row 1, column 2: the cell is empty"):
        table_of("0.5\n1.5 128\n2.5 64\n").numbers(1)


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_a_mark_that_may_group_thousands_is_asked_about(table_of, cell, point, comma):
    content = f"name;time\na;{cell}\nb;7\n"
    with pytest.raises(InputError, match=r"row 2.*may mean 1\.234 or 1234; give --decimal"):
        table_of(content).numbers(1)
    assert table_of(content, decimal="point").numbers(1)[0] == point
    assert table_of(content, decimal="comma").numbers(1)[0] == comma


@pytest.mark.parametrize("content", ['time,size\n0.25,"1,500"\n', "time;size\n0,25;1.500\n"])
def test_another_column_settles_the_mark(table_of, content):
    assert table_of(content).numbers(1).tolist() == [1500]


def test_a_workbook_with_bytes_missing_is_refused(table_of, tmp_path):
    data = save_workbook(tmp_path / "t.xlsx", Plan=[["name"], ["a"]]).read_bytes()
    with pytest.raises(InputError, match="can't be opened"):
        table_of(data[:100] + data[110:])


def test_repeated_cells_of_an_open_document_are_counted_before_they_are_made(tmp_path):
    cell = '<table:table-cell office:value="1" table:number-columns-repeated="16000"/>'
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", f'<table:table-row table:number-rows-repeated="1000000">{cell}')
    with pytest.raises(InputError, match="1,000,000 rows by 16,000 columns pass the limit"):
        read_table(tmp_path / "t.ods")


@pytest.mark.parametrize("cell", ["inf", "1e999", "10³", "1_000", "1.2.3", "#N/A", "12 34", "0x10"])
def test_what_only_looks_like_a_number_is_refused(table_of, cell):
    with pytest.raises(InputError, match="row 3"):
        table_of(f"name,time\na,1\nb,{cell}\n", known=KNOWN).numbers(1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("name,time\n", "no rows"),
        ("name,time\na,1\nb,1,5\nc,2\n", "row 3: 3 cells stand under 2 headings"),
        ('name,time\na,1\n"b,2\nc,3\n', "row 3: a quote"),
        (b"name,time\na,\x001\n", "zero byte"),
        (b"\x1f\x8b\x08\x00", "unpack it"),
        (b"PK\x03\x04 cut off", "cut off"),
        (b"PAR1 cut off", "cut off"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(table_of, content, message):
    with pytest.raises(InputError, match=message):
        table_of(content, known=KNOWN)


def test_two_columns_with_one_heading_are_refused_only_when_asked_for(table_of):
    table = table_of("name,Time,TIME\na,1,2\n")
    assert table.find("name") == 0
    with pytest.raises(InputError, match="both mean 'time'"):
        table.find("time")


def test_a_heading_without_a_unit_goes_before_one_with_a_unit(table_of):
    assert table_of("FT (ms),FT\n1000,1\n").find("ft") == 1


def test_a_row_of_totals_is_left_out_with_a_warning(table_of):
    with pytest.warns(InputWarning, match="row 4"):
        assert table_of("name,time\na,1\nb,2\nTotal,3\n").without_totals().texts(0) == ["a", "b"]


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-02-01", "2024-02-13 10:30"],
        ["01/02/2024", "13/02/2024 10:30"],
        ["2/1/2024", "2/13/2024 10:30 AM"],
        ["01.02.2024", "13.02.2024 10:30:00"],
        ["1 Feb 2024", "13/Feb/24 10:30 AM"],
        ["2024-02-01T00:00:00Z", "2024-02-13T16:00:00+05:30"],
    ],
)
def test_dates_are_read_in_the_order_that_the_column_shows(table_of, cells):
    table = table_of("\n".join(["time", *cells]), known=KNOWN)
    assert table.holds_dates(0)
    assert table.dates(0).tolist() == [datetime.datetime(2024, 2, 1), datetime.datetime(2024, 2, 13, 10, 30)]


def test_dates_that_show_no_order_are_asked_about(table_of):
    table = table_of("time\n01/02/2024\n03/02/2024\n")
    with pytest.raises(InputError, match="day or the month first"):
        table.dates(0)
    assert table.dates(0, day_first=False)[0] == np.datetime64("2024-01-02")


def test_the_sheet_with_the_known_headings_is_read(tmp_path):
    rows = [
        ["Plan"],
        [],
        [None, "Name", "Time", "When"],
        [None, 7, 1.234, datetime.date(2024, 2, 1)],
        [None, "b", "2,5"],
    ]
    path = save_workbook(tmp_path / "b.xlsx", Notes=[["Read me", "first"]], Blank=[], Plan=rows)
    table = read_table(path, known=KNOWN)
    assert (table.sheet, table.row_numbers.tolist(), table.texts(0)) == ("Plan", [4, 5], ["7", "b"])
    assert table.numbers(1).tolist() == [1.234, 2.5]
    assert table.texts(2)[0] == "2024-02-01"
    with pytest.raises(InputError, match="did you mean 'Plan'"):
        read_table(path, sheet="Plann")


def test_a_choice_between_like_sheets_is_announced(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", A=[["time"], [1]], B=[["time"], [2]])
    with pytest.warns(InputWarning, match="read the sheet 'A'"):
        read_table(path, known=KNOWN)
    assert read_table(path, sheet="b").numbers(0).tolist() == [2]


def test_a_stray_far_cell_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        read_table(tmp_path / "b.xlsx")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DATA_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(tmp_path / "b.xlsx")


def everything_in(table):
    found = [table.headings, table.row_numbers.tolist()]
    for at in range(len(table.headings)):
        problems = []
        found += [table.texts(at), np.nan_to_num(table.numbers(at, problems=problems), nan=-7).tolist(), problems]
    return found


@given(
    delimiter=st.sampled_from([",", ";", "\t", " "]),
    mark=st.sampled_from(".,"),
    last=st.lists(
        st.sampled_from(["1", "2.5", "2,5", "1.234", "1,234", "", " 3 ", "nan", "x", '"4"', "# c"]), max_size=3
    ),
    gap=st.sampled_from(["", "\n", " \n"]),
)
def test_the_fast_path_reads_what_the_plain_path_reads(tmp_path_factory, delimiter, mark, last, gap):
    mark = "." if delimiter == "," else mark
    lines = [
        "Title",
        f"time{delimiter}size",
        *(f"{n}{mark}5{delimiter}{n}" for n in range(30)),
        gap + delimiter.join(last),
    ]
    path = tmp_path_factory.getbasetemp() / "fast.csv"
    path.write_text("\n".join([*lines, f"9{delimiter}9\n"]))

    def outcome():
        try:
            return everything_in(read_table(path, known=KNOWN))
        except InputError as error:
            return str(error)

    plain = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BULK_CHARACTERS", 0)
        patch.setattr(delimited, "_HEAD_CHARACTERS", 1000)
        assert outcome() == plain
