import io
from html.parser import HTMLParser
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

import actors
from actors.report.layout import routed
from actors.report.panel import label, wrapped
from actors.report.terminal import show

NAMES = ["<script>alert(1)</script>", r"$\frac{ and $x", "[bold]нагрев 加热 حرارة", "a\x1b[2Jb"]


@pytest.fixture(scope="module")
def result():
    @actors.model(until=10, name="<i>plant</i>")
    def plant(sim):
        for name in NAMES:
            level, draw = sim.level(name), sim.sampler(name, actors.Uniform(0, 2))
            sim.every(1, lambda level=level, draw=draw: level.set(draw()))
        sim.expect(NAMES[0], 5)

    return actors.run(plant, replications=50, seed=1, workers=1)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append((self.tags[-1] if self.tags else "", data))


def test_page_stands_alone_keeps_names_as_text_and_puts_a_failure_first(result, tmp_path):
    actors.write_report(result, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = Page(text)
    assert not {"script", "i", "link"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert all(("text", name) in page.texts and ("td", name) in page.texts for name in NAMES[:3])
    assert text.index("checks FAILED") < text.index("<svg")


def test_result_read_from_json_still_makes_a_page(result, tmp_path):
    actors.write_report(actors.Result.from_json(result.to_json()), tmp_path / "report.html")
    assert ("td", NAMES[0]) in Page((tmp_path / "report.html").read_text(encoding="utf-8")).texts


def test_terminal_and_notebook_keep_names_as_text(result):
    console = Console(file=io.StringIO(), width=120)
    show(result, console)
    for text in (console.file.getvalue(), str(result)):
        assert all(name in text for name in NAMES[:3])
        assert "\x1b" not in text
    assert "script" not in Page(result._repr_html_()).tags


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=25))
def test_layout_keeps_nodes_apart_and_routes_every_edge(edges):
    points, routes = routed(range(10), edges)
    assert all(a[0] != b[0] or abs(a[1] - b[1]) > 1 - 1e-9 for a, b in combinations(points.values(), 2))
    assert all((routes[a, b][0], routes[a, b][-1]) == (points[a], points[b]) for a, b in edges)
    forward = routed(range(10), [(a, b) for a, b in edges if a < b])[0]
    assert all(forward[a][0] < forward[b][0] for a, b in edges if a < b)


def test_a_wide_character_takes_the_room_of_two_letters():
    assert (label("加热" * 9, 9), label("нагрев" * 9, 9)) == ("加热加热…", "нагревна…")
    assert wrapped("加热加热加热", 4) == ["加热"] * 3


def test_every_link_leads_to_a_part_of_the_page(result, tmp_path):
    actors.write_report(result, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f'id="{link[1:]}"' in text for link in Page(text).links if link.startswith("#"))
