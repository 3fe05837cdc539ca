import pandas as pd
import pytest

from format_files import xls, xml_spreadsheet
from lsanet.core import limits
from table_files import assert_holds, counts, load, refusal, tsv

FRAME = counts()
FORMS = {
    "excel": xls(Counts=FRAME),
    "text": tsv(FRAME),
    "html": FRAME.rename_axis(None).to_html(),
    "xml": xml_spreadsheet(FRAME),
}


@pytest.mark.parametrize("form", FORMS)
def test_whatever_is_named_xls(write, form, monkeypatch):
    assert_holds(load(write("t.xls", FORMS[form])), FRAME)
    monkeypatch.setattr(limits, "MOST_CELLS", 50)
    assert "too large" in refusal("t.xls")


def test_sheets_and_dates(write):
    dates = pd.DataFrame({"date": pd.date_range("1970-01-01", periods=12)}, FRAME.columns)
    write("t.xls", xls(Samples=dates, Counts=FRAME / 8))
    table = load("t.xls", metadata="t.xls", time="date", sheet={"table": "Counts", "metadata": "Samples"})
    assert_holds(table, FRAME / 8)
    assert table.samples["time"].tolist() == list(range(12))


@pytest.mark.parametrize("form", ["excel", "html", "xml"])
def test_half_a_file_is_refused(write, form):
    message = refusal(write("t.xls", FORMS[form][: len(FORMS[form]) // 2]))
    assert "truncated" in message or "damaged" in message
