"""The report's HTML. Every function escapes the text that it is given, and returns `Html`."""

import html
from collections.abc import Collection, Iterable, Sequence
from typing import NewType

Html = NewType("Html", str)

# The page needs nothing but itself, and says so to the browser.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
:root { color-scheme: light }
body { margin: 0; background: #f1f3f5; color: #1c2229;
  font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif }
main { max-width: 960px; margin: 24px auto; padding: 36px 48px; background: #fff;
  border: 1px solid #d5dae0; border-radius: 10px; overflow-wrap: break-word }
h1 { margin: 0; font-size: 28px; line-height: 1.2 }
h2 { margin: 40px 0 12px; padding-bottom: 6px; border-bottom: 1px solid #d5dae0; font-size: 19px;
  break-after: avoid }
p { margin: 8px 0 }
ul { margin: 8px 0; padding-left: 22px }
li { margin: 4px 0 }
.lead { margin-top: 18px; font-size: 20px; line-height: 1.35 }
.decision { break-after: page }
.decision h2 { margin-top: 26px }
.decision td, .decision th { padding: 4px 7px }
.decision td:not(.words) { white-space: nowrap }
.wide { overflow-x: auto }
tr { break-inside: avoid }
.strong { font-weight: 600; background: #f1f3f5 }
.aside, th, .card span { color: #626c77; font-size: 13px }
.cards { display: flex; flex-wrap: wrap; gap: 12px; margin: 22px 0 }
.card { flex: 1 1 140px; padding: 12px 16px; border-radius: 8px; background: #f1f3f5 }
.card b { display: block; font-size: 24px; font-weight: 600 }
.row { display: flex; flex-wrap: wrap; gap: 8px 28px; align-items: flex-start }
.row > * { flex: 1 1 340px; min-width: 0 }
figure { margin: 14px 0; text-align: center; break-inside: avoid }
svg { max-width: 100%; height: auto }
table { width: 100%; margin: 12px 0; border-collapse: collapse; font-size: 14px;
  font-variant-numeric: tabular-nums }
th, td { padding: 5px 10px; border-bottom: 1px solid #e6e9ed; text-align: right;
  vertical-align: top }
th { border-color: #8b96a2; font-weight: 600 }
.words { text-align: left }
.explained td:first-child { white-space: nowrap }
.explained td:last-child { width: 32%; padding-left: 24px; color: #626c77; font-size: 12px }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 5px 28px }
dt { color: #626c77 }
dd { margin: 0 }
@media (max-width: 640px) { main { margin: 0; padding: 18px; border: 0 } td, th { padding: 4px } }
@media print { body { background: none } main { max-width: none; margin: 0; padding: 0; border: 0 }
  main { zoom: .68 } .decision h2 { margin-top: 14px } .decision svg { max-height: 400px }
  .cards { margin: 10px 0 } .wide { overflow: visible } }
"""


def wrap(tag: str, parts: Iterable[Html], style: str = "") -> Html:
    return Html(f"<{tag}{f' class={style}' if style else ''}>{''.join(parts)}</{tag}>")


def text(tag: str, words: str, style: str = "") -> Html:
    return wrap(tag, [Html(html.escape(words))], style)


def aside(words: str) -> Html:
    return text("p", words, "aside")


def row(parts: Iterable[Html]) -> Html:
    """Side by side, where there is room."""
    return wrap("div", parts, "row")


def picture(svg: str) -> Html:
    return wrap("figure", [Html(svg)])


def cards(figures: Iterable[tuple[str, str]]) -> Html:
    each = (wrap("div", [text("span", name), text("b", value)], "card") for name, value in figures)
    return wrap("div", each, "cards")


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    return wrap("dl", (Html(text("dt", name) + text("dd", value)) for name, value in pairs))


def bullets(sentences: Iterable[str]) -> Html:
    return wrap("ul", (text("li", each) for each in sentences))


def table(
    titles: Sequence[str],
    rows: Iterable[Sequence[str]],
    words: Collection[int],
    strong: int | None = None,
) -> Html:
    """`words` are the columns that hold no numbers, and `strong` is a row that stands out."""

    def line(tag: str, cells: Sequence[str], style: str = "") -> Html:
        tags = (
            text(tag, cell, "words" if index in words else "") for index, cell in enumerate(cells)
        )
        return Html(wrap("tr", tags, style) + "\n")

    head = wrap("thead", [line("th", titles)])
    body = (line("td", cells, "strong" if at == strong else "") for at, cells in enumerate(rows))
    return wrap("div", [wrap("table", [head, wrap("tbody", body)])], "wide")


def page(title: str, parts: Iterable[Html]) -> str:
    return "\n".join(
        [
            "<!DOCTYPE html>",
            '<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            text("title", title),
            f"<style>{_STYLE}</style></head><body><main>",
            *parts,
            "</main></body></html>\n",
        ]
    )
