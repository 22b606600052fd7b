"""What to call an operation in a figure."""

from actors.study.result import Result


def titles(result: Result) -> dict[str, str]:
    """Each operation's name, with its description where it has one: a task table's names are often bare numbers."""
    rows = result.tables.rows.get("operations", [])
    return {row["name"]: f"{row['name']} {row.get('description') or ''}".strip() for row in rows}
