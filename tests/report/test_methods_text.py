import pytest

from lsanet.config.resolve import dataset_settings
from lsanet.report.methods_text import methods_paragraph


@pytest.mark.parametrize(
    ("keys", "said", "unsaid"),
    [
        (
            {},
            ["Ljung-Box", "studentised", "Zhang et al. 2018", "relative abundances", "q ≤ 0.05"],
            ["season"],
        ),
        (
            {"significance": {"method": "theory", "prefilter": 1}},
            ["All pairs", "Xia et al. 2013"],
            ["Resampling"],
        ),
        (
            {"significance": {"studentize": False, "resamples": 1000}},
            ["1,000 times"],
            ["studentised", "Besag"],
        ),
        (
            {"normalize": {"remove": ["season"], "period": 12}, "fdr": {"method": "storey"}},
            ["of 12", "Storey"],
            ["Hoch"],
        ),
        (
            {"score": {"statistic": "trend"}, "network": {"max_q": 1}},
            ["Xia et al. 2015", "regardless of q"],
            [],
        ),
    ],
)
def test_the_paragraph_follows_the_settings(example, keys, said, unsaid):
    settings = dataset_settings(table="t.tsv", **keys)
    summary = example.summary | {"config": settings.as_config(), "subjects": 6 if settings.inputs.names_subjects else 1}
    text, references = methods_paragraph(summary, has_replicates=False)
    assert [part for part in said if part not in text] == []
    assert [part for part in unsaid if part in text + "".join(references)] == []
    assert any(reference.startswith("Ruan") or "2015" in reference for reference in references)
