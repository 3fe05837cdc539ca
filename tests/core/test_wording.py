import pytest

from lsanet.core.wording import counted, listed


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((0, "edge"), "0 edges"),
        ((1, "edge"), "1 edge"),
        ((1.0, "day"), "1 day"),
        ((2.5, "day"), "2.5 days"),
        ((1200, "taxon", "taxa"), "1,200 taxa"),
    ],
)
def test_a_count_has_its_noun_in_the_right_number(arguments, said):
    assert counted(*arguments) == said


def test_a_list_reads_as_a_sentence():
    assert [listed("abc"[:count]) for count in range(4)] == ["", "a", "a and b", "a, b and c"]
