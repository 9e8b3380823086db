"""Write docs/methods.md from the method table. Run `python docs/make_methods.py` after changing a row."""

from __future__ import annotations

from pathlib import Path

from tardiness.search.method import Feature, Method
from tardiness.solving.table import METHODS

PAGE = Path(__file__).with_name("methods.md")

_INTRODUCTION = """\
# Methods

<!-- Written by docs/make_methods.py from the method table. Change the rows, not this page. -->

Name a method with `method=` or `--method`. The default, `auto`, takes the fastest one that can prove the instance.

- **Variants** are what a method takes beyond processing times and due dates. Side constraints are deadlines,
  precedences, breaks and setups; rules are constraints of your own. A model or an exact code refuses other variants.
  A heuristic gives an order for every variant, and can be the `warm_start` of another method.
- **Practical size** is a rough guide for hard instances and a minute of time. A method with a limit refuses more jobs.
- **Options** list their default first. Pass them as in `method_options={"elmaghraby": False}`.

[The papers' experiments](papers.md) sets the figures of the published methods beside those of their authors.
"""
_HEADER = ("Method", "What it does", "Proves", "Variants", "Cost", "Practical size", "Source", "Options")
_PROVES = {"model": "yes, as a model", "exact": "yes", "heuristic": "no"}


def page() -> str:
    """The whole text of the page."""
    rows = [_HEADER, ("---",) * len(_HEADER), *map(_cells, METHODS.values())]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows]
    return f"{_INTRODUCTION}\n{''.join(lines)}"


def _cells(method: Method) -> tuple[str, ...]:
    size = method.practical_size + (f" (limit {method.max_jobs:,})" if method.max_jobs else "")
    options = "; ".join(f"`{name}`: {', '.join(map(str, values))}" for name, values in method.options.items())
    variants = _variants(method.supports)
    return f"`{method.name}`", method.summary, _PROVES[method.kind], variants, method.cost, size, method.source, options


def _variants(supports: Feature) -> str:
    missing = Feature.ALL & ~supports
    if not missing:
        return "all"
    if len(missing) < len(supports):
        return f"all but {', '.join(missing.words())}"
    return ", ".join(supports.words()) or "none"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
