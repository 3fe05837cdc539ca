"""A short, seeded part of `make fuzz`."""

import pytest
from hypothesis import given, settings

from tests.fuzz.files import COUNTS, WHOLE
from tests.fuzz.reading import datasets, read


def test_the_whole_files_are_read(tmp_path):
    for data in WHOLE["table"]:
        contents = {"table": data if isinstance(data, bytes) else data.encode()}
        has_mice = b"mouse" in contents["table"]
        assert read((contents, {"time": "day", "subject": "mouse"} if has_mice else {}), tmp_path), data[:200]
    assert not read(({"table": COUNTS.to_csv().encode()[:-20]}, {}), tmp_path)


@pytest.mark.parametrize("role", ["events", "total", "sequences"])
def test_the_whole_files_beside_the_table_are_read(tmp_path, role):
    for text in WHOLE[role]:
        assert read(({"table": COUNTS.to_csv().encode(), role: text.encode()}, {}), tmp_path), text


@settings(max_examples=200)
@given(datasets())
def test_any_input_ends_in_a_table_or_an_input_error(tmp_path, dataset):
    read(dataset, tmp_path)
