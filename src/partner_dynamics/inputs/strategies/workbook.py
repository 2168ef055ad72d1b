"""Reads the rows of one sheet of an .xlsx workbook, and warns about what could distort them.

openpyxl streams the values. It reports hidden and merged cells only if it loads a whole sheet,
absent cells included, so those are looked up in the sheet's XML, and so are formulas.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

import openpyxl
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import NUMERAL, listed, pick
from partner_dynamics.inputs.strategies.headers import Row, check_grid, is_value

Grid = dict[int, dict[int, str]]  # by row and column, from 1
# XML elements by tag: hidden `row` and `col`, `mergeCell`, `table`, and `c` (cell) with a formula.
Marks = dict[str, list[Element]]


def workbook_rows(file: IO[bytes], origin: str, wanted: str | None) -> Iterator[Row]:
    archive = ZipFile(file)
    with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl does not keep
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if wanted or _has_values(sheet, archive)]
    sheet = _chosen(sheets, origin, wanted)
    with warnings.catch_warnings(action="ignore"):
        grid = dict(_filled_rows(sheet))
    marks = _marks(archive, sheet.title)
    # A library that cannot evaluate formulas stores 0 for each, and sets this flag to recompute.
    is_pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    _drop_totals(marks, grid)
    _mark_formulas(marks["c"], grid, bool(is_pending), origin)
    _fill_merged(marks["mergeCell"], grid, origin)
    _warn_of_hidden(marks, grid, origin)
    return _rows(grid, origin)


def _filled_rows(sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
    """Yields the non-empty rows. Text is truncated, since many cells may share one huge string."""
    sheet.reset_dimensions()  # or one formatted cell far out would widen every row
    for row_number, values in enumerate(sheet.values, 1):
        if row := {c: str(v)[:200].strip() for c, v in enumerate(values, 1) if v is not None}:
            yield row_number, row


def _marks(archive: ZipFile, title: str) -> Marks:
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    attributes = next(sheet.attrib for sheet in sheets if sheet.get("name") == title)
    link = next(value for key, value in attributes.items() if key.endswith("}id"))
    path = get_dependents(archive, "xl/_rels/workbook.xml.rels").get(link).target
    marks: Marks = defaultdict(list)
    if (links := get_rels_path(path)) in archive.namelist():
        tables = (part for part in get_dependents(archive, links) if part.Type.endswith("/table"))
        marks["table"] = [fromstring(archive.read(table.target)) for table in tables]
    for _, element in iterparse(archive.open(path)):
        tag = element.tag.rpartition("}")[2]
        is_formula = tag == "c" and any(child.tag.endswith("}f") for child in element)
        if is_formula or tag == "mergeCell" or element.get("hidden") in ("1", "true"):
            marks[tag].append(element)
        elif tag == "row":
            element.clear()
    return marks


def _has_values(sheet: Any, archive: ZipFile) -> bool:
    cells = (text for _, row in _filled_rows(sheet) for text in row.values())
    return any(map(is_value, cells)) or bool(_marks(archive, sheet.title)["c"])


def _chosen(sheets: list[Any], origin: str, wanted: str | None) -> Any:
    if wanted:
        return sheets[pick(origin, "sheet", wanted, [sheet.title for sheet in sheets], "sheet")]
    visible = next((sheet for sheet in sheets if sheet.sheet_state == "visible"), None)
    others = listed([repr(sheet.title) for sheet in sheets if sheet is not visible])
    if visible is None:
        fix = f"; pick a hidden one ({others}) with `sheet`" if others else ""
        raise InputError(f"{origin} holds no numbers on a visible sheet{fix}")
    if others:
        read = f"only the sheet {visible.title!r} is read"
        warn(f"{origin}: {read}, not {others}; pick one with `sheet`")
    return visible


def _drop_totals(marks: Marks, grid: Grid) -> None:
    """Removes the Total Row of each Excel table that declares one."""
    for table in (element for element in marks["table"] if element.get("totalsRowCount") == "1"):
        left, _, right, row = range_boundaries(table.get("ref"))
        totals = {(row, column) for column in range(left, right + 1)}
        marks["c"] = [
            cell for cell in marks["c"] if coordinate_to_tuple(cell.get("r")) not in totals
        ]
        for _, column in totals:
            grid.get(row, {}).pop(column, None)
        if not grid.get(row, True):
            del grid[row]


def _mark_formulas(cells: list[Element], grid: Grid, is_pending: bool, origin: str) -> None:
    """Writes each uncomputed formula into the grid as text, and warns about likely summaries."""
    columns: dict[int, dict[int, Element]] = defaultdict(dict)
    for cell in cells:
        row, column = coordinate_to_tuple(cell.get("r"))
        columns[column][row] = cell
    for column, formulas in columns.items():
        is_unset = is_pending and all(cell.findtext("{*}v") == "0" for cell in formulas.values())
        for row, cell in formulas.items():
            text = "=" + (cell.findtext("{*}f", "").strip() or "(…)")  # or shared with one above
            value = cell.findtext("{*}v")
            is_computed = value or (value == "" and cell.get("t") == "str")
            if is_unset or not is_computed:
                grid.setdefault(row, {})[column] = text
        letter = get_column_letter(column)
        if re.search(rf"(?<![!\w])\$?{letter}\$?\d+:\$?{letter}\$?\d", text):  # its last formula
            warn(f"{origin}, row {row}: {text:.40} draws on its own column; remove any summary")


def _fill_merged(ranges: list[Element], grid: Grid, origin: str) -> None:
    """Copies a merged cell into each of its rows, as a two-level index from pandas requires."""
    merged_numbers = []
    for merged in ranges:
        column, top, _, bottom = range_boundaries(merged.get("ref"))
        text, row = grid.get(top, {}).get(column, ""), top + 1
        while row <= bottom and row in grid and column not in grid[row]:
            grid[row][column], row = text, row + 1
        if NUMERAL.fullmatch(text):
            merged_numbers.append(merged.get("ref"))
    if merged_numbers:
        warn(f"{origin}: a merged number counts in each filled row of {listed(merged_numbers)}")


def _warn_of_hidden(marks: Marks, grid: Grid, origin: str) -> None:
    hidden = [f"row {row.get('r')}" for row in marks["row"] if int(row.attrib["r"]) in grid]
    for column in sorted(set().union(*grid.values())):
        if any(int(s.attrib["min"]) <= column <= int(s.attrib["max"]) for s in marks["col"]):
            hidden.append(f"column {get_column_letter(column)}")
    if hidden:
        warn(f"{origin}: hidden cells are read too ({listed(hidden)}); delete them to omit them")


def _rows(grid: Grid, origin: str) -> Iterator[Row]:
    width = max(map(max, grid.values()), default=0)
    check_grid(origin, len(grid), width, sum(map(len, grid.values())))
    for row_number in sorted(grid):
        if row_number - 1 not in grid:
            yield row_number - 1, []  # stands for a gap of any length
        yield row_number, [grid[row_number].get(column, "") for column in range(1, width + 1)]
