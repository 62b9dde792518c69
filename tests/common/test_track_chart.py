import re
from itertools import pairwise

from wakelog.base.times import DAY, HOUR
from wakelog_common.charts import Place, track_chart


def strokes(svg, tone="blue"):
    path = re.search(f'tone-{tone}" d="([^"]*)"', svg)[1]
    pairs = (re.findall(r"(-?[\d.]+) (-?[\d.]+)", part) for part in path.split("M")[1:])
    return [[(float(x), float(y)) for x, y in stroke] for stroke in pairs]


def eastward(longitudes):
    return [(n * HOUR, 30 + n / 100, (lon + 180) % 360 - 180) for n, lon in enumerate(longitudes)]


def test_a_track_across_the_date_line_is_one_line_from_west_to_east():
    places = [Place("West <1>", 30, 150), Place("East", 30.6, -150)]
    svg = track_chart("Track", eastward(range(150, 211)), places)
    (line,) = strokes(svg)
    assert all(0 < b[0] - a[0] < 12 and b[1] <= a[1] for a, b in pairwise(line))
    assert line[-1][0] - line[0][0] > 600
    assert all(f">{name}</text>" in svg for name in ("170°E", "180°", "170°W", "West &lt;1&gt;"))


def test_a_track_round_the_world_leaves_at_one_side_and_enters_at_the_other():
    lines = strokes(track_chart("Track", eastward(range(10, 410, 2))))
    assert len(lines) == 2
    assert all(0 < b[0] - a[0] < 5 for line in lines for a, b in pairwise(line))


def test_a_time_without_positions_is_dashed_and_one_fix_is_enough():
    svg = track_chart("Track", [(0, 10, 10), (HOUR, 10, 10.2), (5 * DAY, 12, 20)])
    assert [len(line) for line in strokes(svg)] == [2, 1] and len(strokes(svg, "grey")) == 1
    assert strokes(track_chart("Track", [(0, 90, 180)])) == [[(360, 180)]]
