"""How large an input may be. Each limit lies well above real use; past it the refusal is quick and names the limit."""

SCENARIO_BYTES = 20_000_000
"""A scenario, a script, a PSPLIB or a Patterson file."""

DATA_BYTES = 1_000_000_000
"""A table, a capture, a trace or a stored result. For a workbook it is the unpacked size."""

TABLE_CELLS = 100_000_000
"""Rows times columns of a table."""

TABLE_COLUMNS = 20_000
"""Cells in one row of a table."""

SHEET_CELLS = 20_000_000
"""Rows times columns of one sheet of a workbook, empty cells included."""

NESTING = 64
"""Mappings and lists inside one another in a scenario."""

SCENARIO_VALUES = 2_000_000
"""Keys and values in a scenario, with every alias and every file that it names expanded."""

FILE_DEPTH = 16
"""Files that name files that name files."""

OPERATIONS = 100_000
"""Operations in a process, with nested processes expanded."""

LINKS = 2_000_000
"""Links in a task table, with those of summary rows passed on to their tasks."""

REPLICATIONS = 100_000_000
"""Replications in one run."""

WORKERS = 1024
"""Worker processes on one machine."""

PROBLEMS_SHOWN = 50
"""Mistakes listed for one column of a table or printed for one command; the rest are counted."""
