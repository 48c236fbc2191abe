"""Numbers as people and spreadsheets write them."""

import polars as pl

from owlbus.files.tables.grids import as_text

_GROUPED = r"^[-+]?[1-9]\d{0,2}(,\d{3})+$|^[-+]?[1-9]\d{0,2}(\.\d{3})+$"


def numbers(cells: pl.Series, *, large: bool = False) -> pl.Series:
    """Floats, null where a cell holds no finite number.

    A lone comma is a decimal mark, as it must be in a coordinate or in km. With `large`, for metres and
    seconds, 1,234 and 1.234 are both a thousand and more.
    """
    if not cells.dtype.is_numeric() and cells.dtype != pl.String:
        cells = as_text(cells.to_frame()).to_series()
    if large and cells.dtype == pl.String:
        cells = _ungrouped(cells)
    values = cells.cast(pl.Float64, strict=False)
    for mend in (_with_decimal_point, _with_plain_signs):
        if values.null_count() == cells.null_count():
            break
        failed = (values.is_null() & cells.is_not_null()).arg_true()
        mended = cells.gather(failed).to_frame("cell").select(mend(pl.col("cell"))).to_series()
        values = values.scatter(failed, mended.cast(pl.Float64, strict=False))
    finite = values.is_finite()
    return values if finite.all() else values.set(~finite.fill_null(True), None)


def _ungrouped(cells: pl.Series) -> pl.Series:
    text = pl.first().str.strip_chars()
    whole = pl.when(text.str.contains(_GROUPED)).then(text.str.replace_all("[.,]", "")).otherwise(text)
    return cells.to_frame().select(whole).to_series()


def _with_decimal_point(cell: pl.Expr) -> pl.Expr:
    return cell.str.strip_chars().str.replace(",", ".", literal=True)


def _with_plain_signs(cell: pl.Expr) -> pl.Expr:
    text = (
        cell.str.normalize("NFKC")
        .str.replace_all(r"[\s'’°]", "")
        .str.replace_all("[−–]", "-")
        .str.replace(r"^\((.*)\)$", "-${1}")
        .str.replace(r"^(.*\d)[-SW]$", "-${1}")
        .str.replace(r"^(.*\d)[NE]$", "${1}")
    )
    return (
        pl.when(text.str.contains(r"^[-+]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})$"))
        .then(text.str.replace_all(",", "", literal=True))
        .when(text.str.contains(r"^[-+]?\d{1,3}((\.\d{3})+,\d*|(\.\d{3}){2,})$"))
        .then(text.str.replace_all(".", "", literal=True))
        .otherwise(text)
        .str.replace(",", ".", literal=True)
    )
