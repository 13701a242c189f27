"""Results as HTML, for notebooks and the report. Users' text is escaped, and kept from MathJax."""

from html import escape

from crackfront.results import Result
from crackfront.summary import HEADINGS, contact_line, fronts, remarks, table, verdict, weld_table


def html_table(cells: list[list[str]]) -> str:
    tags = ["th"] + ["td"] * (len(cells) - 1)
    lines = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(tags, cells, strict=True)
    )
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        + "".join(f"<tr>{line}</tr>\n" for line in lines)
        + "</table>"
    )


def result_html(result: Result) -> str:
    parts = [
        f"<p>{escape(verdict(result))}</p>",
        *(f'<p class="note">{escape(note)}</p>' for note in result.notes),
    ]
    for curves in fronts(result):
        parts += [
            f"<h3>Load {escape(curves[0].load)}, front {curves[0].front}</h3>",
            html_table([list(HEADINGS), *table(curves)]),
        ]
        parts.append("<p>" + "<br>".join(map(escape, remarks(curves))) + "</p>")
    for welds in result.welds:
        parts += [
            f"<h3>Load {escape(welds.load)}: "
            "the welds' forces on the sheet, per its thickness</h3>",
            html_table(weld_table(welds)),
        ]
    parts += [f"<p>{escape(contact_line(contact))}</p>" for contact in result.contacts]
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"
