"""The manual's examples, run page by page from the top, in a folder that holds only the bundled scenarios."""

import re
import shlex
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType

import matplotlib
import pytest

from actors.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_command(line):
    words = shlex.split(line, comments=True)[1:]
    if ">" not in words:
        return main(words)
    with open(words[-1], "w", encoding="utf-8") as file, redirect_stdout(file):
        return main(words[:-2])


@each_page
def test_examples_run(page, scenarios, tmp_path, monkeypatch):
    matplotlib.use("agg")
    shutil.copytree(scenarios, tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    # Examples without a seed would otherwise raise their rare false alarm here.
    monkeypatch.setattr("secrets.randbelow", lambda _: 1)
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        language, title, body = block.groups()
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile("\n" * text.count("\n", 0, block.start(3)) + body, page, "exec"), vars(script))
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                assert not line.startswith("actors ") or run_command(line) == 0, line


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]


def test_every_bundled_scenario_is_named_by_a_test(scenarios):
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py"))
    assert [path.name for path in scenarios.glob("*.*") if path.stem not in tests] == []
