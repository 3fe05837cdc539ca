"""The functions for notebooks. Keyword arguments are a dataset's config keys, such as score={"max_delay": 2}."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lsanet.config.resolve import dataset_settings, merged
from lsanet.config.settings import Settings
from lsanet.core.analysis import ANALYSES, ASSOCIATION, network_kinds
from lsanet.core.wording import counted
from lsanet.errors import InputError, suggestion
from lsanet.network.graph import to_networkx
from lsanet.network.model import Network, Networks
from lsanet.network.query.cut import cut
from lsanet.network.query.filters import Filters
from lsanet.report.export import write_network_file
from lsanet.runtime.chain import Products
from lsanet.runtime.pipeline import run_stages, write_result_files, written_products
from lsanet.significance.correction import with_ids
from lsanet.significance.methods import check_test_settings
from lsanet.tables.frame import table_from_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AS_GIVEN = {
    "orientation": "factors_as_rows",
    "abundance": "none",
    "filter": {"min_prevalence": 0, "max_missing": 1},
    "significance": {"prefilter": 1},
}


@dataclass(frozen=True)
class PairScore:
    """The score and test of one pair, as a row of pairs.parquet has them.

    Attributes
    ----------
    ls
        The local similarity score, which is negative where one series rises as the other falls.
    x_start, y_start
        Where the matching window starts in each series, counting from 1.
    length
        The steps that the window spans.
    delay
        x_start - y_start, so a negative delay means that x leads.
    p_approx
        The approximate p that eLSA uses, which assumes independent time points.
    p
        The p of the test.
    test
        The name of the test that gave it.
    resamples
        How many resamples that took.
    """

    ls: float
    x_start: int
    y_start: int
    length: int
    delay: int
    p_approx: float
    p: float
    test: str
    resamples: int


class NetworkResult:
    """One network. The tables have the columns of the files, and exact IDs.

    Attributes
    ----------
    edges
        The edges, the surest first.
    nodes
        Every analysed factor: the taxa and the environment variables.
    modules, module_profiles, module_environment, topology, activity, rank_links
        The network's statistics, as in the files of those names. The answer to a query has None for each.
    """

    def __init__(self, network: Network, pairs: pd.DataFrame | None = None) -> None:
        self._network, self._networks, self._pairs = network, {network.kind_name: network}, pairs
        self.edges: pd.DataFrame = network.edges.copy()  # so that sorting them in place disturbs nothing
        self.nodes: pd.DataFrame = network.nodes.copy()
        self.modules = self._statistic("modules")
        self.module_profiles = self._statistic("module_profiles")
        self.module_environment = self._statistic("module_environment")
        self.topology = self._statistic("topology")
        self.activity = self._statistic("activity")
        self.rank_links = self._statistic("rank_links")

    def __repr__(self) -> str:
        size = f"{counted(len(self.edges), 'edge')} among {counted(len(self.nodes), 'factor')}"
        return f"<lsanet.{type(self).__name__}: {size}>"

    @property
    def pairs(self) -> pd.DataFrame | None:
        """As in the network's pairs.parquet, if it has one."""
        return self._pairs

    @property
    def graph(self) -> nx.DiGraph:
        """A networkx graph of every factor, with each edge from its leader."""
        return to_networkx(self._network)

    def query(self, output: str | os.PathLike[str] | None = None, **filters: Any) -> "NetworkResult":
        """Cut a subnetwork from this one, as `lsanet.query` does from stored results.

        Parameters
        ----------
        output, **filters
            As for `lsanet.query`.

        Examples
        --------
        >>> result = lsanet.analyse("example/counts.tsv", metadata="example/samples.tsv", time="date")
        >>> sorted(result.query(direct=True, around="ASV08").nodes["id"])
        ['ASV01', 'ASV08', 'ASV19']
        """
        return _answer(self._networks, output, filters)

    def _statistic(self, name: str) -> pd.DataFrame | None:
        return getattr(self._network.statistics, name).copy() if self._network.statistics else None


class Result(NetworkResult):
    """One dataset's analysis, as `analyse` returns it. As a `NetworkResult` it is the association network.

    Attributes
    ----------
    direct
        The network of the links that no shared driver explains, or None where a note says why it was skipped.
    drivers
        Each driver's trajectory, as in drivers.tsv. It is empty without a direct network.
    dynamics
        The network of effects on growth, with `pairs` for every ordered pair, or None where it did not run.
    responses, changes
        As in responses.tsv and changes.tsv, or None where they did not run.
    networks
        Every network by its name: association, direct and so on.
    tables
        Every further table of the analyses by its file, such as "direct/sensitivity.tsv".
    summary
        The content of summary.json. Read its "warnings".
    """

    def __init__(self, products: Products, settings: Settings) -> None:
        networks: Networks = products["network.networks"]
        super().__init__(networks[ASSOCIATION.name])
        self._networks, self._products, self._settings = networks, products, settings
        outcomes = filter(None, (products[f"{name}.outcome"] for name in ANALYSES))
        self.tables = {file: table.copy() for outcome in outcomes for file, table in outcome.tables.items()}
        self.networks: dict[str, NetworkResult] = {
            name: NetworkResult(network, self.tables.get(f"{name}/pairs.parquet")) if network.kind.folder else self
            for name, network in networks.items()
        }
        self.direct, self.dynamics = self.networks.get("direct"), self.networks.get("dynamics")
        self.responses, self.changes = self.tables.get("responses.tsv"), self.tables.get("changes.tsv")
        self.drivers = self.tables.get("drivers.tsv", pd.DataFrame())
        self.summary: dict[str, Any] = products["network.summary"]

    @property
    def pairs(self) -> pd.DataFrame:
        """Every pair that was tested, whether or not it is an edge."""
        return with_ids(self._products["fdr.corrected"].pairs, self._network.nodes["id"])

    def plot_pair(self, first: str, second: str, subject: str | None = None) -> "Figure":
        """Draw two factors, shifted by their lag and with the matching window shaded.

        Parameters
        ----------
        first, second
            The factors, by ID or label.
        subject
            Whose series to draw, in a study of several. The default is the first.

        Examples
        --------
        >>> result = lsanet.analyse("example/counts.tsv", metadata="example/samples.tsv", time="date")
        >>> result.plot_pair("ASV21", "ASV24").savefig("pair.png")
        """
        from lsanet.report.pair_plot import draw_pair

        series = self._products["normalize.series"]
        x, y = sorted((self._row(first), self._row(second)))
        if not (window := self._tested_window(x, y) or self._edge_window(x, y)):
            raise InputError(
                f"'{first}' and '{second}' were not tested. With significance={{'prefilter': 1}} every pair is."
            )
        if subject is not None and subject not in series.subjects:
            raise InputError(f"There is no subject '{subject}'. {suggestion(subject, series.subjects)}")
        values = series.normalized[[x, y], series.subjects.index(subject) if subject else 0]
        return draw_pair(values, names=series.factors["label"][[x, y]].tolist(), times=series.grid.labels, **window)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that the workflow would: tables, network files, figures and the report.

        Parameters
        ----------
        folder
            It is made if need be. Results that it already holds are replaced.

        Examples
        --------
        >>> result = lsanet.analyse("example/counts.tsv", metadata="example/samples.tsv", time="date")
        >>> result.write("lake")
        >>> Path("lake/report.html").exists()
        True
        """
        write_result_files(self._products, Path(folder))

    def _row(self, name: str) -> int:
        nodes = self._network.nodes
        for column in ("id", "label"):
            if name in (names := nodes[column].tolist()):
                return int(names.index(name))
        raise InputError(f"No analysed factor is named '{name}'. {suggestion(name, nodes['label'])}")

    def _tested_window(self, x: int, y: int) -> dict[str, Any] | None:
        pairs = self._products["fdr.corrected"].pairs
        for pair in pairs[(pairs["x"] == x) & (pairs["y"] == y)].itertuples():
            starts, steps = (pair.x_start - 1, pair.y_start - 1), pair.length + self._settings.score.extra_steps
            return {"starts": starts, "steps": steps, "title": f"LS {pair.ls:.2f}, p {pair.p:.2g}"}
        return None

    def _edge_window(self, x: int, y: int) -> dict[str, Any] | None:
        """Of a pair that the prefilter left out, but another network has."""
        for network in self._networks.values():
            for row in np.flatnonzero((np.sort(network.ends) == (x, y)).all(axis=1)):
                source, _, *starts, steps = network.alignments.iloc[row]
                kind, edge = network.kind, network.edges.iloc[row]
                figures = ", ".join(f"{name} {edge[name]:.2g}" for name in (kind.strength, kind.evidence))
                starts = starts if source == x else starts[::-1]
                return {"starts": tuple(starts), "steps": steps, "title": f"{kind.edge.capitalize()}: {figures}"}
        return None


def analyse(table: pd.DataFrame | str | os.PathLike[str], *, threads: int = 1, **keys: Any) -> Result:
    """Find the association network of a time series, and its direct links.

    Parameters
    ----------
    table
        A file in any format that lsanet reads, or a DataFrame whose index and columns hold the IDs, lying either
        way. An index of dates or numbers gives the times.
    threads
        The cores to use. The results do not depend on it.
    **keys
        A dataset's config keys, such as ``time="date"`` or ``score={"max_delay": 2}``.

    Returns
    -------
    Result
        With the numbers that the workflow gives.

    Raises
    ------
    InputError
        If a file or a key cannot be used. The message says why, and what to do.

    Examples
    --------
    In a folder made by ``lsanet init``:

    >>> result = lsanet.analyse("example/counts.tsv", metadata="example/samples.tsv", time="date")
    >>> result.summary["step"]
    '7 days'
    >>> list(result.edges.columns[:2])
    ['source', 'target']
    """
    is_frame = isinstance(table, pd.DataFrame)
    settings = dataset_settings(table="the DataFrame" if is_frame else table, **keys)
    check_test_settings(settings, "the settings")
    given = {"load.table": table_from_frame(table, settings.inputs)} if is_frame else {}
    return Result(run_stages(written_products(), settings, threads, given), settings)


def query(
    source: str | os.PathLike[str], output: str | os.PathLike[str] | None = None, **filters: Any
) -> NetworkResult:
    """Cut a subnetwork from stored results, as the command ``lsanet query`` does.

    Parameters
    ----------
    source
        A dataset's result folder, of any release, or a result table of eLSA.
    output
        A file to write the subnetwork to. Its ending picks the format, such as .cx2, .tsv or .svg.
    **filters
        The command's flags: ``max_q``, ``min_probability``, ``min_score``, ``sign``, ``lag``, ``around``, ``hops``
        and ``taxon``, with ``start`` and ``end`` for --from and --to. An edge must pass all that are given.
        ``direct=True``, ``dynamics=True`` or ``changes=True`` cuts that network.

    Returns
    -------
    NetworkResult
        The edges that pass, and their nodes.

    Raises
    ------
    InputError
        If no edge passes, or a name is unknown. The message gives the nearest names.

    Examples
    --------
    >>> lsanet.analyse("example/counts.tsv", metadata="example/samples.tsv", time="date").write("lake")
    >>> set(lsanet.query("lake", "negative.cx2", sign="negative").edges["sign"])
    {'negative'}
    """
    return _answer(source, output, filters)


def _answer(
    source: Networks | str | os.PathLike[str], output: str | os.PathLike[str] | None, filters: Mapping[str, Any]
) -> NetworkResult:
    kinds = network_kinds()
    known = [*(field.name for field in fields(Filters)), *kinds]
    if unknown := sorted(set(filters) - set(known)):
        raise InputError(f"A query has no filter '{unknown[0]}'. {suggestion(unknown[0], known)}")
    chosen = next((name for name in kinds if filters.get(name)), filters.get("network"))
    others = {key: value for key, value in filters.items() if key not in (*kinds, "network")}
    network = cut(source, Filters(**others, network=chosen))
    if output is not None:
        write_network_file(network, output, source)
    return NetworkResult(network)


def score_pair(x: ArrayLike, y: ArrayLike, **keys: Any) -> PairScore:
    """Score and test two series. Neither is scaled or filtered.

    Parameters
    ----------
    x, y
        Series of one length at even steps, with NaN for a missing value.
    **keys
        Config keys, such as ``score={"max_delay": 2}``.

    Returns
    -------
    PairScore
        Its p is the same whichever series comes first. Within a whole table it may differ, as the other series may
        be the one that is resampled.

    Examples
    --------
    Here y repeats x two steps later:

    >>> x = np.random.default_rng(0).normal(size=60)
    >>> score = lsanet.score_pair(x, np.roll(x, 2))
    >>> score.delay, score.length, score.p < 0.001
    (-2, 58, True)
    """
    frame = _pair_frame(x, y)
    row = _tested_row(frame, keys)
    # One series of a pair is resampled. Which it is must follow from their values, not from their order.
    if np.nan_to_num(frame.loc["x"], nan=np.inf).tolist() > np.nan_to_num(frame.loc["y"], nan=np.inf).tolist():
        swapped = _tested_row(_pair_frame(y, x), keys)
        row |= {name: swapped[name] for name in ("p", "test", "resamples")}
    return PairScore(**{field.name: row[field.name] for field in fields(PairScore)})


def plot_pair(x: ArrayLike, y: ArrayLike, **keys: Any) -> "Figure":
    """Draw what `score_pair` finds: the two series, shifted by their delay, with the matching window shaded.

    Parameters
    ----------
    x, y
        Series of one length at even steps, with NaN for a missing value.
    **keys
        Config keys, as for `score_pair`.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=60)
    >>> lsanet.plot_pair(x, np.roll(x, 2)).savefig("pair.png")
    """
    return analyse(_pair_frame(x, y), **merged(_AS_GIVEN, keys)).plot_pair("x", "y")


def _tested_row(frame: pd.DataFrame, keys: Mapping[str, Any]) -> dict[Any, Any]:
    sections = {key: value for key, value in keys.items() if key != "threads"}  # one pair has no use for more
    settings = dataset_settings(table="the DataFrame", **merged(_AS_GIVEN, sections))
    check_test_settings(settings, "the settings")
    given = {"load.table": table_from_frame(frame, settings.inputs)}
    pairs: pd.DataFrame = run_stages(["fdr.corrected"], settings, 1, given)["fdr.corrected"].pairs
    return pairs.to_dict("records")[0]


def _pair_frame(x: ArrayLike, y: ArrayLike) -> pd.DataFrame:
    first, second = np.asarray(x, float), np.asarray(y, float)
    if first.ndim != 1 or first.shape != second.shape:
        raise InputError(f"x and y must be series of one length, but have the shapes {first.shape} and {second.shape}.")
    return pd.DataFrame([first, second], ["x", "y"], [f"step {step + 1}" for step in range(first.size)])
