"""A methods paragraph for a paper, from the settings that were used."""

from typing import Any

from lsanet.config.settings import Settings, Thresholds
from lsanet.series.model import Series
from lsanet.significance.intervals import replicate_counts
from lsanet.significance.methods import choose_test

REFERENCES = {
    "Benjamini and Hochberg 1995": "J R Stat Soc B 57:289",
    "Benjamini and Yekutieli 2001": "Ann Stat 29:1165",
    "Besag and Clifford 1991": "Biometrika 78:301",
    "Durno et al. 2013": "BMC Genomics 14:S3",
    "Ruan et al. 2006": "Bioinformatics 22:2532",
    "Storey and Tibshirani 2003": "PNAS 100:9440",
    "Xia et al. 2011": "BMC Syst Biol 5:S15",
    "Xia et al. 2013": "Bioinformatics 29:230",
    "Xia et al. 2015": "BMC Bioinformatics 16:301",
    "Yuan 2023": "PhD thesis, University of Washington",
    "Zhang et al. 2018": "Stat Appl Genet Mol Biol 17:20180019",
    "Zhang et al. 2019": "BMC Bioinformatics 20:53",
}
_SCALINGS = {"relative": "converted to relative abundances", "clr": "converted to centred log-ratios"}
_NORMALIZATIONS = {
    "normal_score": "transformed to standardised normal scores",
    "zscore": "standardised",
    "none": "left untransformed",
    "percentile": "transformed to normal scores",
    "robust": "transformed to normal scores and scaled by their median and MAD",
    "nonzero": "transformed to standardised normal scores, with zeros as missing values",
}
_CORRECTIONS = {
    "bh": "for the false-discovery rate (Benjamini and Hochberg 1995)",
    "by": "for the false-discovery rate under dependence (Benjamini and Yekutieli 2001)",
    "storey": "to q-values (Storey and Tibshirani 2003)",
    "bonferroni": "by the Bonferroni correction",
}


def methods_text(series: Series, summary: dict[str, Any]) -> tuple[str, list[str]]:
    return methods_paragraph(summary, bool(replicate_counts(series).max(initial=0) > 1))


def methods_paragraph(summary: dict[str, Any], has_replicates: bool) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    settings = Settings.from_config(summary["config"])
    text = " ".join(
        [
            *_preparation(summary, settings, has_replicates),
            *_testing(summary, settings),
            _edges(summary, settings.network),
        ]
    )
    return text, [f"{name}. {where}." for name, where in REFERENCES.items() if name in text]


def _preparation(summary: dict[str, Any], settings: Settings, has_replicates: bool) -> list[str]:
    limits, grid, normalize = settings.filter, settings.interpolation, settings.normalize
    scalings = [_SCALINGS[name] for name in dict.fromkeys(summary["scalings"]) if name in _SCALINGS]
    conditions = [
        f"non-zero in at least {limits.min_prevalence:.0%} of samples" * bool(limits.min_prevalence),
        f"with a mean abundance of at least {limits.min_abundance:g}" * bool(limits.min_abundance),
        f"missing from at most {limits.max_missing:.0%} of samples" * (limits.max_missing < 1),
        f"among the {limits.top} most abundant" * bool(limits.top),
    ]
    chosen = " and ".join(filter(None, conditions)) or "that varied"
    environment = summary["environment_factors"]
    gaps = "Gaps" if grid.max_gap is None else f"Gaps of up to {grid.max_gap} step(s)"
    sentences = [
        f"Associations were inferred with lsanet {summary['versions']['lsanet']} (seed {settings.seed}).",
        f"Taxa were summed by {settings.inputs.rank}." * bool(settings.inputs.rank),
        f"Abundances were {' or '.join(scalings)}." * bool(scalings),
        f"We analysed the {summary['factors'] - environment:,} taxa {chosen}"
        + f", together with {environment} environment factor(s)" * bool(environment)
        + f", on a grid of {summary['time_points']:,} time points (step: {summary['step']}).",
        f"Replicates were summarised by their {grid.replicates.replace('_weighted', '-weighted centre')} "
        "(Xia et al. 2011)." * has_replicates,
        "A linear trend was removed from each series." * ("trend" in normalize.remove),
        f"A season of {normalize.period} steps was removed from each series." * ("season" in normalize.remove),
        f"{gaps} were filled by {grid.method} interpolation." * (grid.method != "none" and grid.max_gap != 0),
        f"Each series was {_NORMALIZATIONS[normalize.method]}.",
    ]
    return list(filter(None, sentences))


def _testing(summary: dict[str, Any], settings: Settings) -> list[str]:
    score, options = settings.score, settings.significance
    statistic = "Local similarity scores (Ruan et al. 2006; Xia et al. 2011)"
    if score.statistic == "trend":
        statistic = f"Local trend scores (Xia et al. 2015; threshold {score.trend_threshold:g})"
    test = choose_test(settings.pair_settings, summary["subjects"])
    tested = "All pairs were"
    if options.prefilter < 1:
        tested = (
            f"Pairs with an approximate p (Xia et al. 2013) above {options.prefilter:g} "
            "were given p = 1; the others were"
        )
    sentences = [
        f"{statistic} were computed for {summary['pairs']:,} pairs, with delays of up to {score.max_delay} step(s).",
        f"{tested} tested {test.sentence(settings.autocorrelation)}",
    ]
    return [*sentences, f"P-values were adjusted {_CORRECTIONS[settings.fdr.method]}."]


def _edges(summary: dict[str, Any], limits: Thresholds) -> str:
    conditions = [
        f"p ≤ {limits.max_p:g}",
        f"q ≤ {limits.max_q:g}" * (limits.max_q < 1),
        f"an absolute score of at least {limits.min_score:g}" * bool(limits.min_score),
        f"a match over at least {limits.min_length:.0%} of the series" * bool(limits.min_length),
    ]
    uncorrected = ", regardless of q," * (limits.max_q >= 1)
    return (
        f"The {summary['edges']:,} pair(s) with {' and '.join(filter(None, conditions))}{uncorrected} form the network."
    )
