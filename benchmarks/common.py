"""What the benchmarks share: Markdown tables, and a folder for their plots."""

from pathlib import Path

OUTPUT = Path(__file__).parent / "output"


def print_table(headings, rows):
    cells = [list(headings), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(c.ljust(w) for c, w in zip(row, widths, strict=True)) + " |")
    print(flush=True)


def figure(rows=1, columns=1, size=(5, 3.8)):
    from matplotlib.figure import Figure

    sheet = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return sheet, sheet.subplots(rows, columns, squeeze=False).ravel()


def save(sheet, name):
    OUTPUT.mkdir(exist_ok=True)
    sheet.savefig(OUTPUT / name, dpi=110)
    print(f"wrote {OUTPUT / name}\n")
