from datetime import date, datetime

import pytest

from actors.errors import InputError, InputWarning
from actors.files.failure_log import read_failure_log


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "log.csv").write_text(text.replace("|", "\n") + "\n", encoding=saved_as)
        return read_failure_log(tmp_path / "log.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "FN,IF,FT|1,1.5,1.5|2,0,1.5|3,4,5.5",
        "ft, fn|1.5,1|1.5,2|5.5,3",
        "IF|1.5|0|4",
        "FT|1.5|1.5|5.5",
        "Test log||FN;IF|1;1,5|2;0||3;4",
        "id,time,team|7,1.5,a|9,1.5,b|2,5.5,a",
        "T,CFC|1.5,1|1.5,2|5.5,3",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_times_and_gaps_give_one_log(read, text, encoding):
    log = read(text, encoding)
    assert (log.times.tolist(), log.counts, log.end) == ([1.5, 1.5, 5.5], None, 5.5)


@pytest.mark.parametrize(
    "text",
    [
        "T,FC,CFC|6,4,4|32,0,4|54,5,9",
        "CFC,T|4,6|4,32|9,54",
        "fc,t|4,6|0,32|5,54",
        "IT,FC|6,4|26,0|22,5",
        "Week,Failures|6,4|32,0|54,5",
        "T,CFC|0,0|6,4|32,4|54,9",
        "6 4|32 4|54 9",
    ],
)
def test_counts_and_cumulative_counts_give_one_log(read, text):
    log = read(text)
    assert (log.times.tolist(), log.counts.tolist()) == ([6, 32, 54], [4, 0, 5])


@pytest.mark.parametrize(
    "text",
    [
        "Week,Bugs found|31,8|32,4|33,2",
        "Day,Number of failures|0,8|1,4|2,2",
        "Day,Errors|0,0|1,8|2,4|3,2",
        "Month,Cumulative defects|2024-01,8|2024-02,12|2024-03,14",
        "Date,New bugs|2024-01-01,8|2024-01-02,4|2024-01-03,2",
    ],
)
def test_numbered_and_named_periods_are_intervals_of_length_one(read, text):
    log = read(text)
    assert (log.times.tolist(), log.counts.tolist()) == ([1, 2, 3], [8, 4, 2])


def test_the_end_of_numbered_periods_is_on_their_own_clock(read):
    assert read("Week,Bugs|31,8|32,4", end=35).times.tolist() == [1, 2, 5]


def test_failure_zero_only_marks_the_start(read):
    assert read("FN,T|0,0|1,4|2,9").times.tolist() == [4, 9]


def test_a_named_column_of_gaps_stays_gaps(read):
    assert read("IF|4|5", column="IF").times.tolist() == [4, 9]


def test_a_tracker_may_repeat_headings_that_do_not_matter(read):
    assert read("Key,Sprint,Sprint,Created|a,1,2,2024-03-01|b,1,,2024-03-02").counts.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "ends"),
    [("Month,Bugs|2024-01-01,5|2024-02-01,3", [31, 60]), ("Week starting,Bugs|2024-01-01,5|2024-01-08,3", [7, 14])],
)
def test_a_date_may_open_its_interval(read, text, ends):
    log = read(text)
    assert (log.times.tolist(), log.origin) == (ends, datetime(2024, 1, 1))


def test_what_had_to_be_assumed_is_said(read):
    assert "cumulative time and cumulative count" in read("6,4|32,9").notes[0]
    assert "interval of length 1" in read("FC|6|4").notes[0]
    assert "running total" in read("time,failures|6,4|32,9|54,14").notes[0]
    assert "opens with failure 7" in read("FN,FT|7,4|8,9").notes[0]
    assert "1000 times" in read("IF,FT|1500,1.5|2000,3.5").notes[0]


def test_rounded_gaps_need_not_add_up_exactly(read):
    assert read("IF,FT|1.3,1.3|1.3,2.7|1.3,4.0").times.tolist() == [1.3, 2.7, 4.0]


def test_a_tracker_export_is_counted_by_day_in_any_order(read):
    log = read("Key,Created,Resolved|B-3,2024-03-04,|B-1,2024-03-01,2024-03-09|B-2,2024-03-01,2024-03-02")
    assert (log.counts.tolist(), log.end, log.origin) == ([2, 0, 0, 1], 4, datetime(2024, 3, 1))


def test_start_and_end_dates_add_quiet_days(read):
    log = read("date|2024-03-01|2024-03-02", start=date(2024, 2, 28), end="2024-03-04")
    assert log.counts.tolist() == [0, 0, 1, 1, 0, 0]


def test_times_of_day_are_kept(read):
    log = read("id,Opened|2,2024-03-02 18:00|1,2024-03-01T07:00+01:00", end="2024-03-03")
    assert (log.times.tolist(), log.counts, log.end) == ([0.25, 1.75], None, 3)


def test_counts_may_be_dated(read):
    log = read("Date,Bugs|2024-03-07,5|2024-03-14,3|2024-03-28,1")
    assert (log.times.tolist(), log.counts.tolist(), log.origin) == ([7, 14, 28], [5, 3, 1], datetime(2024, 3, 1))


def test_the_order_of_day_and_month_can_be_given(read):
    text = "date|01/02/2024|03/02/2024"
    assert (read(text, dates="day-first").end, read(text, dates="month-first").end) == (3, 61)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("FN,FT|1,5|2,9|3,7", {}, "row 4, column FT: time runs backwards, from 9 to 7"),
        ("T,FC|1,5|3,2|2,1", {}, "row 4, column T: time runs backwards"),
        ("IF|5|-2", {}, "row 3, column IF: the time is negative"),
        ("T,FC|1,5|2,-1", {}, "row 3, column FC: the count is negative"),
        ("T,FC|1,5|2,1.5", {}, "row 3, column FC: the count 1.5 is not a whole number"),
        ("T,CFC|1,5|2,4", {}, "row 3, column CFC: the cumulative count falls from 5 to 4"),
        ("1,5|2,4", {}, "row 2, column 2: the cumulative count falls"),
        ("T,FC,CFC|1,5,5|2,3,9", {}, "row 3, column CFC: .* rises by 4, but the count is 3"),
        ("IF,FT|10,10|20,30|30,90", {}, "row 4, column FT: the time moves on by 60, but the gap is 30"),
        ("FN,FT|1,5|3,9", {}, "row 3, column FN: failure 3 follows 1"),
        ("T,FC|1,5|1,2", {}, "row 3: the interval that ends at 1 has no length"),
        ("FT|5|9", {"end": 8}, "row 3: the end, 8, is before the last failure, at 9"),
        ("FT|5|9", {"end": "soon"}, "--end must be a number"),
        ("FT|5|9", {"start": "2024-01-01"}, "--start is for a log of dates"),
        ("FT|5|nan", {}, "row 3, column FT"),
        ("date|01/02/2024|03/02/2024", {}, "row 2, column date: .* day or the month first"),
        ("date|2024-03-05|2024-03-01", {"end": "2024-03-04"}, "row 2: this is after the end"),
        ("date|2024-03-05|2024-03-01", {"start": "2024-03-02"}, "row 3, column date: this is before the start"),
        ("date|2024-03-05|2024-03-01|0224-03-02", {}, "row 4, column date: .* 100 years"),
        ("due,closed|2024-03-05,2024-03-06", {}, "say with --column"),
        ("3|5|9", {}, "can't tell what the log holds"),
        ("time,errors seen|1,5|2,3", {}, "can't tell what the log holds"),
        ("Date,Crashes|2024-01-01,8|2024-01-08,4|2024-01-15,2", {}, "column Crashes: this column may hold counts"),
        ("Month,Bugs|2024-03,2|2024-02,4|2024-01,8", {}, "row 3, column Month: time runs backwards"),
        ("Week,Bugs|31,8|32,4", {"end": 31}, "row 3: this interval is after the end"),
        ("id,Created|1,45292|2,45293", {}, "row 2, column Created: '45292' is not a date"),
        ("T,FC|1,5", {}, "log.csv: the log holds one interval"),
        ("replication,FT|0,1|1,2", {}, "several replications"),
    ],
)
def test_a_mistake_names_its_row_and_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_mistakes_are_reported_together(read):
    with pytest.raises(InputError) as caught:
        read("T,FC|2,-1|1,3|x,2")
    assert len(caught.value.problems) == 3


@pytest.mark.parametrize(
    "rows", ["W1,9|W2,5|W3,2|Total defects,16", "W1,9|W2,5|March total,14|W3,2", "W1,9|W2,5|W3,2|Total,16|Average,5.3"]
)
def test_totals_among_counts_are_left_out_aloud(read, rows):
    with pytest.warns(InputWarning, match="as totals"):
        assert read(f"Week,Bugs|{rows}").counts.tolist() == [9, 5, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Week,Bugs|W1,9|W2,5|W3,2|,16", "row 5, column Week: the cell is empty"),
        ("Week,Severity,Bugs|W1,high,9|W1,low,5|W2,high,2", "W1 comes twice"),
        ("Month,Bugs|Feb 2024,1|Jan 2024,3|Dec 2023,7", "time runs backwards"),
        ("Month,Bugs|Feb,1|Jan,3|Dec,7", "time runs backwards"),
        (f"Date,Issues|{'|'.join(f'2024-01-{day},3' for day in (10, 11, 12, 15, 16))}", "may hold counts"),
    ],
)
def test_counts_that_would_be_misread_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "labels",
    ["Week|W31|W32|W35", "Month|Nov 2023|Dec 2023|Mar 2024", "Month|2023-11|2023-12|2024-03", "Month|Nov|Dec|Mar"],
)
def test_labels_that_skip_intervals_keep_their_time(read, labels):
    text = "|".join(map(",".join, zip(labels.split("|"), ["Bugs", "9", "5", "2"], strict=True)))
    assert read(text).times.tolist() == [1, 2, 5]


@pytest.mark.parametrize(
    ("text", "note"), [("Bugs|9|5|2|16", "sum of the others"), ("Week,Hours,Bugs|1,40,9|2,45,5|3,50,2", "head it IT")]
)
def test_a_doubtful_reading_of_counts_is_noted(read, text, note):
    assert note in " ".join(read(text).notes)


def test_failures_may_be_numbered_under_their_own_name(read):
    assert read("Failure,Time|1,2|2,5|3,9").times.tolist() == [2, 5, 9]
