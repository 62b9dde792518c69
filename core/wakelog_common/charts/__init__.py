"""Small inline-SVG charts, with no script and no style attribute.

Text and rules take the page's `currentColor`, and the other colours suit a light or a dark page.
All are plain SVG attributes, so any CSS rule on these classes overrides them:

    svg.chart  .chart-grid  .chart-axis  .chart-legend
    .chart-line  .chart-limit  .chart-band  .chart-shade  .chart-mark  .chart-bar  .chart-place

A part also has the class `tone-<tone>`. The tones are the keys of frame.TONES.
The functions return Markup, which Jinja inserts as it is. Every label is escaped.
"""

from wakelog_common.charts.bars import Stack, bar_chart
from wakelog_common.charts.lines import Band, Limit, Line, Mark, Shade, line_chart, rating_bands
from wakelog_common.charts.track import Place, track_chart

__all__ = [
    "Band",
    "Limit",
    "Line",
    "Mark",
    "Place",
    "Shade",
    "Stack",
    "bar_chart",
    "line_chart",
    "rating_bands",
    "track_chart",
]
