"""The dashboard's shell, shared widgets and charts.

Streamlit puts this folder first on ``sys.path``, so no module here may be named like a library.
"""
