from pathlib import Path

from lsanet.core.imports import reached_from
from lsanet.runtime.plan import modules_of
from lsanet.tables import formats


def test_every_reader_is_listed_and_the_one_for_any_table_comes_last():
    modules = {file.stem for file in Path(formats.__file__).parent.glob("*.py")} - {"__init__", "reader"}
    assert sorted(each.__name__.rpartition(".")[2] for each in formats.FORMATS) == sorted(modules)
    assert formats.FORMATS[-1] is formats.wide


def test_a_change_to_a_reader_makes_loaded_tables_stale():
    assert {each.__name__ for each in formats.FORMATS} <= reached_from(*modules_of("load"))
