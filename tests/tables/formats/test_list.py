from pathlib import Path

from lsanet.tables import formats


def test_every_reader_is_listed_and_the_one_for_any_table_comes_last():
    modules = {file.stem for file in Path(formats.__file__).parent.glob("*.py")} - {"__init__", "reader"}
    assert sorted(formats.FORMATS) == sorted(modules)
    assert formats.FORMATS[-1] == "wide"
