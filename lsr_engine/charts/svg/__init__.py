"""Plotly figures as plain SVG, for the report, which has no script.

Plotly's own export needs a browser. This draws only what the report's figures use: lines, markers, texts, boxes, axes
and a legend, and a view in space without perspective.
"""
