"""The HTML report of a point or a run, and the sections that other reports share with it."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from acausal.compiler.flatten import Kind
from acausal.errors import ModelError
from acausal.model import Model
from acausal.results import Point, Run
from acausal.views.cycle import cycles, plot_cycle
from acausal.views.display import description, expanded, headline, range_rows, shown, value_rows
from acausal.views.drawing import draw
from acausal.views.origins import Settings, parameter_entries
from acausal.views.page import Page, check_suffix
from acausal.views.ports import as_point, pattern
from acausal.views.profiles import plot_profiles, profile_rows
from acausal.views.series import plot_run


def report(
    solution: Point | Run, path: str | os.PathLike[str], *, names: Sequence[str] = ()
) -> None:
    """Write one self-contained HTML page about a point or a run.

    `names` are the quantities to lead with; by default the system's short outputs.
    """
    check_suffix(path)
    solution_page(solution, [names] if isinstance(names, str) else names, {}).save(path)


def solution_page(solution: Point | Run, names: Sequence[str], settings: Settings) -> Page:
    point, flat = as_point(solution), solution._program.flat
    chosen = expanded(solution, names) or headline(solution)
    page = Page(flat.name)
    if isinstance(solution, Run):
        page.paragraph(f"A run of {np.ptp(solution.time):g} s, in {solution.steps:,} steps.")
        if solution.failure:
            page.paragraph(f"The run failed at its end. {solution.failure}")
        if solution.reached:
            page.paragraph(f"It ended when {solution.reached} reached its value.")
        headings = "quantity", "start", "end", "lowest", "highest", "unit"
        page.table(headings, range_rows(solution, chosen), numbers=range(1, 5))
    else:
        page.table(("quantity", "value", "unit", ""), value_rows(point, chosen), numbers=[1])
    add_warnings(page, solution.warnings)
    add_margins(page, solution)
    if isinstance(solution, Run) and chosen:
        page.heading("Over time")
        page.picture(plot_run(solution, names), "The outputs against time")
    add_state(page, point, " at the end" if isinstance(solution, Run) else "")
    add_parameters(page, solution, settings)
    return page


def add_warnings(page: Page, warnings: Sequence[str]) -> None:
    page.heading("Warnings")
    if warnings:
        page.items(warnings)
    else:
        page.paragraph("None.")


def add_margins(page: Page, solution: Point | Run, suffix: str = "") -> None:
    """Each variable with "margin" in its name, at its lowest over an array and over time."""
    flat = solution._program.flat
    arrays: dict[str, list[str]] = {}
    seen = set()
    for name, quantity in flat.names.items():
        is_margin = "margin" in name.rpartition(".")[2].lower()
        if is_margin and flat.kinds[quantity] == Kind.VARIABLE and quantity not in seen:
            seen.add(quantity)
            arrays.setdefault(pattern(name), []).append(name)
    page.heading(f"Margins{suffix}")
    if not arrays:
        page.paragraph('No variable has "margin" in its name.')
        return
    rows = []
    for members in arrays.values():
        name = min(members, key=lambda member: np.min(solution[member]))
        values, when = np.atleast_1d(solution[name]), ""
        if isinstance(solution, Run):
            when = f"at {solution.time[values.argmin()]:.4g} s"
        unit = "delta_K" if solution.unit(name) == "K" else solution.unit(name)
        rows.append((name, *shown(values.min(), unit), when, description(solution, name)))
    page.table(("margin", "lowest", "unit", "", ""), rows, numbers=[1])


def add_state(page: Page, subject: Model | Point, suffix: str = "") -> None:
    """The drawing; and for a point its cycle and profiles, where it has them."""
    page.heading(f"The system{suffix}")
    try:
        page.picture(draw(subject), "The parts and their connections")
    except ModelError as error:
        page.paragraph(str(error))
    if isinstance(subject, Point) and cycles(subject):
        page.heading(f"Pressure and enthalpy{suffix}")
        page.picture(plot_cycle(subject), "The cycle on a pressure-enthalpy diagram")
    if isinstance(subject, Point) and profile_rows(subject):
        page.heading(f"Profiles{suffix}")
        page.picture(plot_profiles(subject), "Profiles along the parts")


def add_parameters(
    page: Page, subject: Model | Point | Run, settings: Settings, folded: bool = False
) -> None:
    result = None if isinstance(subject, Model) else subject
    chosen, following = parameter_entries(subject._program, result, settings)
    headings = "parameter", "value", "origin", "note"
    if not folded:
        page.heading("Parameters")
        page.paragraph(
            "Set: for this solve. Published, inferred, assumed, fitted: as the model marks them. "
            "Given: by the model, with no origin stated. Default: the component's own."
        )
    page.table(
        headings, chosen, [1], f"{len(chosen)} parameters and their origins" if folded else ""
    )
    if following:
        page.table(headings, following, [1], f"{len(following)} more that follow from these")
