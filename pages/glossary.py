"""What the terms mean. A link on a term asks for it as /glossary?term=Block."""

import streamlit as st

from lsr_engine.ui import glossary, prose

st.title("Glossary")
entries = glossary.entries()
for entry in entries:
    if entry.title == st.query_params.get("term"):
        with st.container(border=True):
            prose.definitions([entry])
prose.definitions(entries)
