import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from owlbus.files.spreadsheet import csv_text, unguarded


def test_numbers_stay_numbers_and_formulas_become_text():
    assert csv_text(["a", "@b"], [[-73.5, "=1+1"], [None, " -2"]]) == "a,'@b\r\n-73.5,'=1+1\r\n,' -2\r\n"


@given(st.text(alphabet="'=+-@\t\r\n ,\"a＝", min_size=1))
def test_any_text_is_guarded_and_comes_back(text):
    _, (cell,) = csv.reader(io.StringIO(csv_text(["name"], [[text]]), newline=""))
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert unguarded(cell) == text
