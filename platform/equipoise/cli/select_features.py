"""equipoise select-features"""

import argparse

import numpy as np

from equipoise.cli import output
from equipoise_analysis.arrays import Floats, seen
from equipoise_analysis.errors import DataError
from equipoise_analysis.learning.estimators.selection import CorrelationSelector
from equipoise_analysis.readers import file_bytes
from equipoise_analysis.readers.table import Table, fold, read_table
from equipoise_analysis.readers.text import BLANKS, number_or_nan


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table", metavar="TABLE", help="one row for each case; all but the target are features"
    )
    parser.add_argument("--target", required=True, metavar="COL")
    parser.add_argument("--classes", action="store_true", help="take a target of numbers as classes")
    output.add_json_option(parser)


def run(options: argparse.Namespace) -> None:
    table = read_table(file_bytes(options.table))
    target, is_numeric = _target(table, options.target, options.classes)
    columns, warnings = {}, []
    for name in (name for name in table.names if fold(name) != fold(options.target)):
        if _holds_numbers(table, name):
            columns[name] = table.numbers(name)
        else:
            warnings.append(f"“{name}” holds no numbers, and was left out.")
    if not columns:
        raise DataError("The table has no column of numbers beside the target.")
    features = np.column_stack(list(columns.values()))
    whole = seen(features) & np.isfinite(target)
    if len(set(target[whole])) < 2:
        raise DataError(f"“{options.target}” needs at least two different values in the complete rows.")
    warnings += [f"{(~whole).sum()} rows with an empty cell were left out."] * (not whole.all())
    selector = CorrelationSelector(is_numeric, keep_one=False).fit(features[whole], target[whole])
    selected = selector.get_feature_names_out(list(columns)).tolist()
    about = {
        "merit": selector.merit_,
        "target": "numeric" if is_numeric else "classes",
        "n": int(whole.sum()),
    }
    if options.json:
        return output.print_json({"selected": selected, **about, "warnings": warnings})
    output.print_table([("selected", ", ".join(selected) or "none"), *about.items()])
    return output.print_warnings(warnings)


def _holds_numbers(table: Table, name: str) -> bool:
    """Whether most of its filled cells do. A slip in one is then an error, and does not drop the column."""
    filled = [cell for cell in table.cells(name) if cell.lower() not in BLANKS]
    return sum(np.isfinite(number_or_nan(cell.replace(",", "."))) for cell in filled) > len(filled) / 2


def _target(table: Table, name: str, as_classes: bool) -> tuple[Floats, bool]:
    """As numbers, with NaN where it is empty, and whether they measure something. Two values are classes."""
    if _holds_numbers(table, name):
        values = table.numbers(name)
        return values, not as_classes and len(set(values[np.isfinite(values)])) > 2
    labels = table.labels(name)
    numbers = {label: number for number, label in enumerate(sorted(filter(None, set(labels))))}
    return np.array([numbers.get(label or "", np.nan) for label in labels]), False
