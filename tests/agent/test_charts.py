import re
from math import inf, nan
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakelog.base.times import DAY, HOUR, year_span
from wakelog_common.charts import (
    Limit,
    Line,
    Mark,
    Shade,
    Stack,
    bar_chart,
    line_chart,
    rating_bands,
)

START, END = year_span(2025)


def parts(svg, name):
    """The drawn elements of a class, without their samples in the legend."""
    root = ElementTree.fromstring(svg)
    legends = [g for g in root if g.get("class") == "chart-legend"]
    samples = {child for legend in legends for child in legend}
    return [e for e in root.iter() if name in e.get("class", "").split() and e not in samples]


def texts(svg):
    return [e.text for e in ElementTree.fromstring(svg).iter() if e.tag.endswith("text")]


def points(svg):
    (path,) = parts(svg, "chart-line")
    return [tuple(map(float, p)) for p in re.findall(r"[ML](\S+) (-?[\d.]+)", path.get("d"))]


def everything(text):
    return [
        line_chart(
            text,
            [Line(text, [(START, 1), (END, 2)])],
            unit=text,
            limits=[Limit(text, 1.5)],
            bands=rating_bands([1, 2, 3, 4]),
            shades=[Shade(text, START, START + DAY)],
            marks=[Mark(text, START, 1, tip=text)],
        ),
        bar_chart(text, [text], [Stack(text, [1])], unit=text),
    ]


def test_labels_stay_text():
    text = '"><b x="1">A & B</b>'
    for svg in everything(text):
        root = ElementTree.fromstring(svg)
        assert root.get("aria-label") == text
        assert text in texts(svg)
        assert not [e for e in root.iter() if e.tag.endswith("}b")]


def test_nothing_needs_an_exception_from_a_content_security_policy():
    for svg in everything("label"):
        for element in ElementTree.fromstring(svg).iter():
            assert not element.tag.endswith(("script", "style"))
            assert not {"style", "id", "href"} & element.attrib.keys()


def test_a_value_on_a_limit_is_drawn_on_it_and_at_the_edge_of_its_band():
    svg = line_chart(
        "",
        [Line("", [(START, 1), (END, 3)])],
        limits=[Limit("", 3)],
        bands=rating_bands([1, 2, 3, 4]),
    )
    (_, low), (_, high) = points(svg)
    assert high < low
    assert f" {high:.1f}H" in parts(svg, "chart-limit")[0].get("d")
    assert float(parts(svg, "tone-c")[0].get("y")) == high
    assert float(parts(svg, "tone-a")[0].get("y")) == low
    assert texts(svg)[:5] == list("ABCDE")


@pytest.mark.parametrize("unknown", [None, nan, inf])
def test_an_unknown_value_breaks_the_line(unknown):
    svg = line_chart("", [Line("", [(START, 1), (START + DAY, unknown), (END, 3)])])
    path = parts(svg, "chart-line")[0].get("d")
    assert (path.count("M"), path.count("L")) == (2, 0)


def test_a_long_line_is_thinned_and_keeps_its_spike():
    many = [(START + n * HOUR // 10, 100 if n == 31_337 else n % 2) for n in range(80_000)]
    drawn = points(line_chart("", [Line("", many)]))
    assert len(drawn) < 4 * 720
    assert min(y for _, y in drawn) == 10  # the top of the plot


@pytest.mark.parametrize(
    ("length", "label"), [(6 * HOUR, "03:00"), (7 * DAY, "4 Jan"), (365 * DAY, "Dec")]
)
def test_the_time_axis_suits_the_span(length, label):
    assert label in texts(line_chart("", [Line("", [(START, 0), (START + length, 1)])]))


def test_bars_stack_in_proportion():
    svg = bar_chart("", ["a", "b"], [Stack("x", [30, None]), Stack("y", [10, -5])])
    (y1, tall1), (y2, tall2) = [
        (float(bar.get("y")), float(bar.get("height"))) for bar in parts(svg, "chart-bar")
    ]
    assert tall1 == pytest.approx(3 * tall2, abs=0.2)
    assert y2 + tall2 == pytest.approx(y1, abs=0.2)


def test_an_empty_chart_says_so():
    assert "No data" in texts(line_chart("", []))
    assert "No data" in texts(bar_chart("", [], []))


@given(
    st.lists(st.tuples(st.integers(START, START + 4000 * DAY), st.floats(-1e12, 1e12)), min_size=1),
    st.integers(200, 1200),
)
def test_every_point_lies_within_the_chart(given_points, width):
    svg = line_chart("", [Line("", sorted(given_points))], width=width)
    assert all(0 <= x <= width and 0 <= y <= 260 for x, y in points(svg))
