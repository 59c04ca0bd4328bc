"""Tables in Markdown, LaTeX and HTML, in which every name and cell stays plain text."""

import html
import re
import unicodedata
from collections.abc import Callable

from pylife._base.cells import TableColumn, is_number, printable

# An underscore inside a word means nothing to Markdown, so `ks_p` is left readable.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")

_LATEX_ESCAPES = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # or the \\ before a row would take them as its own
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}
_LATEX_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_LATEX_NUMBERS = {"NaN": "--", "inf": r"$\infty$", "-inf": r"$-\infty$"}


def markdown_table(columns: list[TableColumn]) -> str:
    """A pipe table, padded so that its source is readable too."""
    padded = []
    for column in columns:
        cells = _written(column, markdown_text)
        width = max(3, *map(len, cells))
        pad, rule = (str.rjust, "-:") if column.is_numeric else (str.ljust, "--")
        title, *body = (pad(cell, width) for cell in cells)
        padded.append([title, rule.rjust(width, "-"), *body])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*padded, strict=True))


def latex_table(columns: list[TableColumn]) -> str:
    """A tabular environment for the booktabs package."""
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    written = (_written(column, latex_text, _latex_number) for column in columns)
    rows = [" & ".join(row) + r" \\" for row in zip(*written, strict=True)]
    lines = [r"\toprule", *rows[:1], r"\midrule", *rows[1:], r"\bottomrule"]
    return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *lines, r"\end{tabular}"])


def html_table(columns: list[TableColumn]) -> str:
    """A table element of class "pylife", with the index as row headers."""
    tagged = []
    for column in columns:
        style = f'style="text-align: {"right" if column.is_numeric else "left"}"'
        start, end = ('th scope="row"', "th") if column.is_index else ("td", "td")
        title, *body = _written(column, html_text)
        cells = [f"<{start} {style}>{cell}</{end}>" for cell in body]
        tagged.append([f'<th scope="col" {style}>{title}</th>', *cells])
    rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*tagged, strict=True)]
    lines = ["<thead>", *rows[:1], "</thead>", "<tbody>", *rows[1:], "</tbody>"]
    return "\n".join(['<table class="pylife">', *lines, "</table>"])


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it stands."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def latex_text(text: str) -> str:
    """Text that LaTeX typesets as it stands."""
    return "".join(_LATEX_ESCAPES.get(char) or _latex_letter(char) for char in printable(text))


def html_text(text: str) -> str:
    """Text that a browser shows as it stands, even where Jupyter looks for formulas."""
    return html.escape(printable(text, keep="\n")).replace("$", "<span>$</span>")


def _latex_letter(char: str) -> str:
    """Greek letters as commands, because pdflatex does not know them in text."""
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, ""))
    if not greek:
        return char
    name = greek[2].lower().replace("lamda", "lambda")  # Unicode's own spelling
    name = name.title() if greek[1] == "CAPITAL" else name
    return f"$\\{name}$" if name in _LATEX_GREEK.split() else char


def _latex_number(cell: str) -> str:
    if cell in _LATEX_NUMBERS:
        return _LATEX_NUMBERS[cell]
    mantissa, _, exponent = cell.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"${cell}$" if cell.startswith("-") else cell


def _written(
    column: TableColumn, text: Callable[[str], str], number: Callable[[str], str] = str
) -> list[str]:
    """A column's title and cells, each passed through the writer for its kind."""
    pairs = zip(column.values, column.cells(), strict=True)
    return [text(column.name), *(number(c) if is_number(v) else text(c) for v, c in pairs)]
