"""Any study's report, block by block."""

from collections.abc import Callable, Sequence

import streamlit as st

from planner.reports.render.frame import Block, Chart, Code, Facts, Part, Table
from planner.web.widgets import write
from planner.web.words import tag

Picture = Callable[[Chart], bytes]


def facts_html(facts: Facts, style: str) -> str:
    items = "".join(
        f"<div>{tag('dt', name)}{tag('dd', value)}</div>" for name, value in facts.items
    )
    return f'{tag("h4", facts.title) if facts.title else ""}<dl class="{style}">{items}</dl>'


def table_html(table: Table) -> str:
    styles = ["number" if numeric else "" for numeric in table.numeric()]

    def row(cells: Sequence[str], element: str, strong: bool = False) -> str:
        inner = "".join(tag(element, str(c), s) for c, s in zip(cells, styles, strict=True))
        return f'<tr class="strong">{inner}</tr>' if strong else f"<tr>{inner}</tr>"

    head = row(list(table.frame.columns), "th")
    body = "".join(row(cells, "td", n in table.strong_rows) for n, cells in enumerate(table.rows()))
    width = "narrow" if len(styles) <= 3 and styles[-1:] == ["number"] else ""
    return (
        f'{tag("h4", table.title)}<div class="scroll {width}"><table><thead>{head}</thead>'
        f"<tbody>{body}</tbody></table></div>{tag('p', table.caption, 'caption')}"
    )


def show_part(part: Part, picture: Picture) -> None:
    if not part.front:
        for block in part.blocks:
            show_block(block, picture)
        return
    words, figures = st.columns([4, 5], gap="large")
    for block in part.blocks:
        with figures if isinstance(block, Chart) else words:
            show_block(block, picture, "listed")


def show_block(block: Block, picture: Picture, facts_style: str = "tiles") -> None:
    if isinstance(block, Facts):
        st.html(facts_html(block, facts_style))
    elif isinstance(block, Table):
        st.html(table_html(block))
    elif isinstance(block, Chart):
        write(block.title, element="h4")
        st.image(picture(block), width=round(100 * block.size_inches[0]))
        write(block.caption, "caption")
    elif isinstance(block, Code):
        write(block.text, element="pre")
    else:
        write(block)
