"""The page's markup. Every function escapes the text that it is given."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import NewType

from lrdkit import __version__

Html = NewType("Html", str)

# The browser itself then refuses scripts, and anything from the network.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def paragraph(text: str) -> Html:
    """Give a paragraph."""
    return Html(f"<p>{escape(text)}</p>")


def caution(text: str) -> Html:
    """Give a paragraph that stands out."""
    return Html(f'<p class="caution">{escape(text)}</p>')


def definitions(entries: dict[str, list[str]]) -> Html:
    """Give terms, each with its paragraphs."""
    items = (
        f"<dt>{escape(term)}</dt><dd>{''.join(map(paragraph, texts))}</dd>"
        for term, texts in entries.items()
    )
    return Html("<dl>" + "\n".join(items) + "</dl>")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """Give a table."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [row("th", head), *(row("td", cells) for cells in rows)]
    return scrolling(Html("<table>" + "\n".join(lines) + "</table>"))


def scrolling(content: Html) -> Html:
    """Let wide content scroll sideways by itself, so that the page need not."""
    return Html(f'<div class="scrolling">{content}</div>')


def folded(title: str, content: Html) -> Html:
    """Give content that opens on a click."""
    return Html(f"<details><summary>{escape(title)}</summary>{content}</details>")


def gallery(pictures: Iterable[tuple[str, bytes]]) -> Html:
    """Embed PNG pictures, each with its description, in as many columns as fit."""
    images = (
        f'<img alt="{escape(text)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for text, png in pictures
    )
    return Html('<div class="gallery">' + "\n".join(images) + "</div>")


def command(line: str) -> Html:
    """Give a command to copy."""
    return Html(f'<p class="repeat">To repeat this:</p><pre><code>{escape(line)}</code></pre>')


def page(title: str, sections: dict[str, list[Html]]) -> str:
    """Give the whole document."""
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    links, bodies = [], []
    for heading, content in sections.items():
        anchor = escape(heading.lower().replace(" ", "-"))
        links.append(f'<a href="#{anchor}">{escape(heading)}</a>')
        bodies += [f'<section id="{anchor}"><h2>{escape(heading)}</h2>', *content, "</section>"]
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
        f"<header><h1>{escape(title)}</h1><nav>{' '.join(links)}</nav></header>\n<main>",
        *bodies,
        f"</main>\n<footer>Made by lrdkit {__version__}.</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)
