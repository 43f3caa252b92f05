"""The pages, and links between them."""

import streamlit as st

from lsr_engine.runtime.app_files import APP_FOLDER
from lsr_engine.ui.glossary import ADDRESS as GLOSSARY

# Each page's icon by its address, which is also its file's name. Addresses are public: never change one.
QUESTIONS = {
    "": {"overview": "dashboard", "system": "tune"},
    "What can it see and survive?": {
        "structure": "hub",
        "precision": "target",
        "redundancy": "shield",
        "cuts": "content_cut",
    },
    "How likely is it to fail?": {"reliability": "percent", "bounds": "straighten", "lifetime": "schedule"},
    "What should I change?": {"importance": "leaderboard", "improve": "add_circle", "alternatives": "alt_route"},
    "What has gone wrong?": {"diagnose": "troubleshoot", "estimate": "monitoring"},
    "How do the methods work?": {"learn": "school", "compare": "compare_arrows"},
}
ICONS = {address: icon for pages in QUESTIONS.values() for address, icon in pages.items()}


def all_pages() -> dict[str, list[st.Page]]:
    # Streamlit serves its default page at "/" only, and the overview needs an address of its own.
    home = st.Page(lambda: go_to("overview"), title="Overview", url_path="home", default=True, visibility="hidden")
    pages = {question: list(map(_page, addresses)) for question, addresses in QUESTIONS.items()}
    return pages | {"": [home, *pages[""], _page(GLOSSARY)]}


def link_to(address: str, label: str, icon: str = "arrow_forward", **query: str) -> None:
    st.page_link(_page(address), label=label, icon=f":material/{icon}:", query_params=query)


def go_to(address: str) -> None:
    st.switch_page(_page(address))


def _page(address: str) -> st.Page:
    return st.Page(
        APP_FOLDER / "pages" / f"{address}.py",
        title=address.capitalize(),
        icon=f":material/{ICONS.get(address, 'dictionary')}:",
        visibility="visible" if address in ICONS else "hidden",
        url_path=address,
    )
