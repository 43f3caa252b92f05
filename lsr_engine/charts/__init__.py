"""Plotly figures. Each module builds figures from results; `look` holds what they share."""
