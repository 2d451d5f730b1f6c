"""The plan's jobs as CSV that a spreadsheet opens."""

import csv
import io
import re

from rotorwatch.planning.results import Plan

_BYTE_ORDER_MARK = "\ufeff"
"""Without it, Excel reads UTF-8 in a code page."""
_COLUMNS = (
    *("turbine", "component", "action", "date", "expected_cost", "expected_saving", "cost_of_a_weeks_delay"),
    *("currency", "severity", "order_by", "book_by", "replace_on", "fails_first", "campaign", "advice", "assumed"),
)
# A spreadsheet would run the first as a formula, also where it splits cells at semicolons. It would make a number or a
# date of the others, and so lose the zeros of 007. A short whole number comes through as it is.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_CONVERTED = re.compile(
    rf"(?![1-9]\d{{0,10}}$)([$(]?\.?\d[\d\s.,:/%)-]*(e[+-]?\d+|[ap]m|{_MONTH}[\d\s-]*)?|{_MONTH}[\s./-]*\d[\d\s,-]*|true|false)",
    re.IGNORECASE,
)


def work_orders(plan: Plan) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for job in plan.jobs:
        row = vars(job) | {
            "cost_of_a_weeks_delay": job.delay_costs[0],
            "currency": plan.currency,
            "fails_first": None if job.fails_first is None else round(job.fails_first, 2),
            "assumed": " ".join(job.assumed),
        }
        writer.writerow({name: as_text(cell) if isinstance(cell, str) else cell for name, cell in row.items()})
    return _BYTE_ORDER_MARK + text.getvalue()


def as_text(cell: str) -> str:
    """With an apostrophe before whatever a spreadsheet would not leave as it is."""
    return f"'{cell}" if _CONVERTED.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)
