"""The dashboard's entry point: ``streamlit run app.py``."""

from pathlib import Path

import streamlit as st

import lsr_engine
from lsr_engine.ui.server import server_options

# Naming the shell here sends every address through it, even a first visit to a page's own.
app = st.App(Path(lsr_engine.__file__).parent / "ui" / "shell.py", **server_options())
