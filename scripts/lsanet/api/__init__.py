"""The functions for notebooks. Keyword arguments are a dataset's config keys, such as score={"max_delay": 2}."""

from lsanet.api.pair import PairScore, plot_pair, score_pair
from lsanet.api.results import NetworkResult, Result
from lsanet.api.study import analyse, query

__all__ = ["NetworkResult", "PairScore", "Result", "analyse", "plot_pair", "query", "score_pair"]
