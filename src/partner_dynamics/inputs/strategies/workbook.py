"""The rows of one sheet in an .xlsx workbook. What else bears on their numbers is named."""

import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import NUMERAL, listed, pick
from partner_dynamics.inputs.strategies.headers import Row, check_grid, is_value

Grid = dict[int, dict[int, str]]  # by row and column, from 1


class _Parser(WorkSheetParser):
    """openpyxl's public readers give a formula or its value, and fill in every absent cell."""

    def __init__(self, book: Any, sheet: Any) -> None:
        strings, dates = sheet._shared_strings, book._date_formats
        super().__init__(sheet._get_source(), strings, True, book.epoch, dates)
        self.formulas: dict[int, dict[int, str]] = {}  # by column and row

    def parse_cell(self, element: Any) -> tuple[int, str | None]:
        cell, formula = super().parse_cell(element), element.findtext(FORMULA_TAG)
        if formula is not None:
            formula = formula.strip() or "(…)"  # one that it shares with a cell above
            self.formulas.setdefault(cell["column"], {})[cell["row"]] = f"={formula}"
        if cell["value"] is None:  # text may be empty, but a number is then absent
            return cell["column"], None if cell["data_type"] == "n" else ""
        return cell["column"], str(cell["value"])[:200].strip()  # cells may share a huge text

    def has_values(self) -> bool:
        cells = (text for _, row in self.parse() for _, text in row)
        return any(text and is_value(text) for text in cells) or bool(self.formulas)


def workbook_rows(file: IO[bytes], origin: str, wanted: str | None) -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, keep_links=False)
        sheets = [s for s in book.worksheets if wanted or _Parser(book, s).has_values()]
    parser = _Parser(book, _chosen(sheets, origin, wanted))
    with warnings.catch_warnings(action="ignore"):  # of styles that it does not keep
        grid = {n: {c: text for c, text in row if text is not None} for n, row in parser.parse()}
    # A library that computes no formula stores 0 for it, and asks a spreadsheet to compute it.
    is_pending = re.search(rb'fullCalcOnLoad="(1|true)"', book._archive.read("xl/workbook.xml"))
    _mark_formulas(parser.formulas, grid, bool(is_pending), origin)
    _fill_merged(parser.merged_cells.mergeCell if parser.merged_cells else [], grid, origin)
    grid = {n: row for n, row in grid.items() if row}
    _name_hidden(parser, grid, origin)
    return _rows(grid, origin)


def _name_hidden(parser: _Parser, grid: Grid, origin: str) -> None:
    rows = [int(n) for n, row in parser.row_dimensions.items() if _hides(row)]
    hidden = [f"row {n}" for n in rows if n in grid]
    spans = [span for span in parser.column_dimensions.values() if _hides(span)]
    for column in sorted(set().union(*grid.values())):
        if any(int(span["min"]) <= column <= int(span["max"]) for span in spans):
            hidden.append(f"column {get_column_letter(column)}")
    if hidden:
        warn(f"{origin}: hidden cells are read too ({listed(hidden)}); delete them to omit them")


def _hides(attributes: dict[str, str]) -> bool:
    return attributes.get("hidden") in ("1", "true")


def _chosen(sheets: list[Any], origin: str, wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted:
        return sheets[pick(origin, "sheet", wanted, titles, "sheet")]
    visible = next((sheet for sheet in sheets if sheet.sheet_state == "visible"), None)
    others = [repr(sheet.title) for sheet in sheets if sheet is not visible]
    if visible is None:
        fix = f"; pick a hidden one ({listed(others)}) with `sheet`" * bool(others)
        raise InputError(f"{origin} holds no numbers on a visible sheet{fix}")
    if others:
        warn(
            f"{origin}: only the sheet {visible.title!r} is read, not {listed(others)}; pick one "
            "with `sheet`"
        )
    return visible


def _mark_formulas(formulas: Grid, grid: Grid, is_pending: bool, origin: str) -> None:
    """A formula without a value stands as its own text."""
    for column, texts in formulas.items():
        is_unset = is_pending and all(grid[row].get(column) == "0" for row in texts)
        letter, (row, last) = get_column_letter(column), max(texts.items())
        if re.search(rf"(?<![!\w])\$?{letter}\$?\d+:\$?{letter}\$?\d", last):
            warn(f"{origin}, row {row}: {last:.40} draws on its own column; remove any summary")
        for row, text in texts.items():
            if is_unset or column not in grid[row]:
                grid[row][column] = text


def _fill_merged(ranges: list[Any], grid: Grid, origin: str) -> None:
    """A merged cell holds for each of its rows, as where pandas writes an index of two levels."""
    doubtful = []
    for merged in ranges:
        column, top, _, bottom = range_boundaries(merged.ref)
        text, row = grid.get(top, {}).get(column, ""), top + 1
        while row <= bottom and grid.get(row) and column not in grid[row]:
            grid[row][column], row = text, row + 1
        doubtful += [merged.ref] * bool(NUMERAL.fullmatch(text))
    if doubtful:
        warn(f"{origin}: a merged number counts in each filled row of {listed(doubtful)}")


def _rows(grid: Grid, origin: str) -> Iterator[Row]:
    width = max(map(max, grid.values()), default=0)
    check_grid(origin, len(grid), width, sum(map(len, grid.values())))
    for place in sorted(grid):
        if place - 1 not in grid:
            yield place - 1, []  # stands for a gap of any length
        yield place, [grid[place].get(column, "") for column in range(1, width + 1)]
