"""Read a figure as its viewer would: what stands under each name of the legend, and where."""

import html
import itertools
import re

import numpy as np

from lsr_engine.charts.drawings.labels import LINE_HEIGHT, text_width

# How much of a text lies to the left of its place.
SHARE_ON_THE_LEFT = {"middle right": 0, "middle center": 0.5, "middle left": 1}


def points_of(trace):
    axes = [trace[axis] for axis in "xyz" if axis in trace]
    return list(zip(*axes, strict=True))


def marks(drawing, name):
    """The place of each marker that has this name in the legend, by the heading of its tooltip."""
    found = {}
    for trace in drawing.figure.data:
        if trace.name == name and trace.hoverinfo == "text":
            for tooltip, place in zip(trace.hovertext, points_of(trace), strict=True):
                found[html.unescape(re.match("<b>(.*?)</b>", tooltip)[1])] = place
    return found


def paths(drawing, name):
    """The unbroken lines that have this name in the legend."""
    points = [point for trace in drawing.figure.data if trace.name == name for point in points_of(trace)]
    runs = itertools.groupby(points, key=lambda point: point[0] is not None)
    return [list(run) for is_line, run in runs if is_line]


def legend(drawing):
    return [trace.name for trace in drawing.figure.data if trace.showlegend]


def label_boxes(drawing, width=880):
    """Each label's text, with its left, top, right and bottom in pixels on a chart of this width."""
    layout = drawing.figure.layout
    height = layout.height - layout.margin.t
    boxes = []
    for trace in drawing.figure.data:
        if trace.mode != "text":
            continue
        x_axis = layout[(trace.xaxis or "x").replace("x", "xaxis")]
        y_axis = layout[(trace.yaxis or "y").replace("y", "yaxis")]
        xs = _share(trace.x, x_axis) * width
        ys = (1 - _share(trace.y, y_axis)) * height
        for text, x, y, position, size in zip(trace.text, xs, ys, trace.textposition, trace.textfont.size, strict=True):
            text = html.unescape(text)
            left = x - SHARE_ON_THE_LEFT[position] * text_width(text, size)
            rise = LINE_HEIGHT * size / 2
            boxes.append((text, (left, y - rise, left + text_width(text, size), y + rise)))
    return boxes


def _share(values, axis):
    low, high = axis.domain or (0, 1)
    return low + (high - low) * (np.array(values) - axis.range[0]) / (axis.range[1] - axis.range[0])


def check_apart(boxes):
    for (first, a), (second, b) in itertools.combinations(boxes, 2):
        shared = min(min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1]))
        assert shared < 0.01, (first, second)


def labels_of(drawing, width=880):
    """The texts of the labels, which must lie within the chart and apart, also where that is stretched."""
    boxes = label_boxes(drawing, width)
    assert all(left >= -0.01 and right <= width + 0.01 for _, (left, _, right, _) in boxes)
    check_apart(boxes)
    check_apart(label_boxes(drawing, 1.5 * width))
    return [text for text, _ in boxes]
