"""The summary of a fit, as text, HTML, LaTeX and CSV."""

import csv
import html
import io
import math
import textwrap
from collections.abc import Callable

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from lrdkit.inference._checks import HypothesisTest
from lrdkit.model._record import Record
from lrdkit.processes._families import takes_order

Rows = list[list[str]]

_WIDTH = 78
_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
)


class FitSummary(Summary):
    """A statsmodels summary in which a series' name stays text in every format."""

    def __init__(
        self, title: str, facts: Rows, estimates: Rows, tests: Rows, notes: list[str]
    ) -> None:
        super().__init__()
        self._parts, self._notes = (title, facts, estimates, tests), notes
        self.tables = self._tables(str)
        wrapped = (textwrap.fill(note, _WIDTH, subsequent_indent="    ") for note in notes)
        self.extra_txt = "\n".join(wrapped) or None

    def _tables(self, escape: Callable[[str], str]) -> list[SimpleTable]:
        title, *tables = self._parts
        facts, estimates, tests = ([list(map(escape, row)) for row in rows] for rows in tables)
        latex: dict[str, object] = {"replacements": {}}  # already escaped, and more fully

        def table(rows: Rows, widths: list[int], aligns: str, **parts: object) -> SimpleTable:
            text = {"colwidths": widths, "data_aligns": aligns, "colsep": " "}
            text |= {"header_align": "r", "table_dec_above": "=", "table_dec_below": "="}
            return SimpleTable(rows, txt_fmt=text, ltx_fmt=latex, **parts)

        def headed(rows: Rows, widths: list[int]) -> SimpleTable:
            stubs, cells = [row[0] for row in rows[1:]], [row[1:] for row in rows[1:]]
            return table(cells, widths, "r", headers=rows[0][1:], stubs=stubs)

        return [
            table(facts, [17, 20, 22, 16], "lrlr", title=escape(title)),
            headed(estimates, [18, 14, 14, 14, 14]),
            headed(tests, [48, 14, 14]),
        ]

    def as_text(self) -> str:
        """Give the summary as plain text."""
        *upper, last = (table.as_text() for table in self.tables)
        text = "\n".join([*(table.rsplit("\n", 1)[0] for table in upper), last])
        return f"{text}\n\n{self.extra_txt}" if self.extra_txt else text

    def as_html(self) -> str:
        """Give the summary as HTML."""
        notes = (f"<p>{html.escape(note)}</p>" for note in self._notes)
        return "\n".join([*(table.as_html() for table in self._tables(html.escape)), *notes])

    def as_latex(self) -> str:
        """Give the summary as LaTeX, which needs the booktabs package."""
        tables = (table.as_latex_tabular() for table in self._tables(lambda s: s.translate(_LATEX)))
        return "\n\n".join([*tables, *(note.translate(_LATEX) for note in self._notes)])

    def as_csv(self) -> str:
        """Give the summary as CSV."""
        title, facts, estimates, tests = self._parts
        facts = [[f"'{c}" if _is_formula(c) else c.strip() for c in row] for row in facts]
        out = io.StringIO()
        rows = [[title], *facts, *estimates, *tests, *([note] for note in self._notes)]
        csv.writer(out, lineterminator="\n").writerows(rows)
        return out.getvalue()


def summarise(record: Record, alpha: float) -> Summary:
    """Lay a fit out."""
    fit, settings, labels, inference = record.fit, record.settings, record.labels, record.inference
    name = "y" if labels.name is None else " ".join(str(labels.name).split())
    order = "({}, d, {})".format(*settings.order or (0, 0)) if takes_order(settings.family) else ""
    method = "exact likelihood" if settings.method == "mle" else "Whittle"
    left = {
        "Dep. Variable": name,
        "Model": fit.process._title + order,
        "Method": method if settings.approximation == "exact" else settings.approximation,
        "Step": (labels.clock and labels.clock.span(1)) or "1 value",
        "Covariance Type": settings.cov_type,
        "Intervals": "profile likelihood" if inference.profile else "Wald",
    }
    right = {
        "No. Observations": str(fit.nobs),
        "Log Likelihood": f"{fit.llf:.3f}",
        "AIC": f"{fit.aic:.3f}",
        "BIC": f"{fit.bic:.3f}",
        "Prediction error": _figure(fit.innovation_variance),
        "Sample variance": _figure(fit.sample_variance),
    }
    facts = [[f"{a}:", left[a], f"  {b}:", right[b]] for a, b in zip(left, right, strict=True)]

    estimates = [["", "coef", "std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]]
    for key, value in (fit.values | {"hurst": fit.process.hurst}).items():
        figure = _figure if key in ("mean", "variance") else _shape_figure
        cells = [value, inference.error(key), *inference.interval(key, alpha)]
        shown = [figure(value), "(fixed)", "", ""] if key in fit.fixed else [*map(figure, cells)]
        if key == "hurst" and not cells[1]:  # it is flat at 1/2 here, and only its interval tells
            shown[1] = ""
        estimates.append(["Hurst exponent" if key == "hurst" else key, *shown])

    tests = [
        ["", "statistic", "p-value"],
        _test("No long memory (H = 0.5), likelihood ratio z", record.tests.long_memory),
        _test("Goodness of fit, Beran's T", record.tests.goodness_of_fit),
        _test("No level shifts or trends, Qu's W", record.tests.spurious_memory),
    ]
    return FitSummary("Long-Memory Model Results", facts, estimates, tests, _notes(record))


def _notes(record: Record) -> list[str]:
    notes = [f"Warning: {text}" for text in record.warnings] + [f"Note: {n}" for n in record.notes]
    return [f"[{i}] {note}" for i, note in enumerate(notes, start=1)]


def _test(label: str, test: HypothesisTest) -> list[str]:
    if math.isnan(test.statistic):
        return [label, "(fixed)", ""]
    return [label, f"{test.statistic:.3f}", f"{test.pvalue:.3f}"]


def _figure(value: float) -> str:
    return f"{value:.6g}"


def _shape_figure(value: float) -> str:
    return f"{value:.4f}" if value == 0 or 5e-4 <= abs(value) < 1e4 else f"{value:.2e}"


def _is_formula(cell: str) -> bool:
    return cell.startswith(tuple("=+-@")) and not cell[1:].replace(".", "", 1).isdigit()
