"""Results as HTML, for notebooks and the report. Users' text is escaped, and kept from MathJax."""

from collections.abc import Sequence
from html import escape

from crackfront.base.units import Units
from crackfront.results.curve import Curve
from crackfront.results.joints import Closure, Contact, Welds
from crackfront.results.summary import (
    HEADINGS,
    contact_line,
    fronts,
    remarks,
    summary_rows,
    weld_rows,
)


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


def summary_html(
    curves: Sequence[Curve],
    welds: Sequence[Welds],
    contacts: Sequence[Contact | Closure],
    verdict: str,
    notes: Sequence[str],
    units: Units | None,
) -> str:
    parts = [f"<p>{escape(verdict)}</p>", *(f'<p class="note">{escape(n)}</p>' for n in notes)]
    for group in fronts(curves):
        parts += [
            f"<h3>Load {escape(group[0].load)}, front {group[0].front}</h3>",
            html_table([list(HEADINGS), *summary_rows(group)]),
            "<p>" + "<br>".join(map(escape, remarks(group, units))) + "</p>",
        ]
    for each in welds:
        parts += [
            f"<h3>Load {escape(each.load)}: the welds' forces on the sheet, per its thickness</h3>",
            html_table(weld_rows(each)),
        ]
    parts += [f"<p>{escape(contact_line(contact))}</p>" for contact in contacts]
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"
