"""The script that Streamlit runs for each change on the page."""

from planner.web.page import show_page

show_page()
