"""Take a community or a table through the product, and compare the links found with the true ones."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from lsanet.config.resolve import dataset_settings
from lsanet.config.settings import Settings
from lsanet.core.arrays import Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.direct.links import find_direct_links
from lsanet.direct.model import DirectLinks
from lsanet.direct.search import search
from lsanet.direct.study import prepare
from lsanet.runtime.pipeline import product
from lsanet.series.model import Series
from studies.direct.communities import LINK_COLUMNS

Prepared = tuple[Series, Settings]


def from_files(**keys: Any) -> Prepared:
    settings = dataset_settings(**keys)
    return product("normalize.series", settings), settings


def from_values(values: Floats, columns: dict[str, np.ndarray] | None = None, **keys: Any) -> Prepared:
    """From taxa x subjects x steps, whose IDs become t0, t1, ..., and metadata columns of subjects x steps."""
    subject, step = np.nonzero(~np.isnan(values).all(axis=0))
    ids = pd.Index([f"s{number}" for number in range(step.size)], name="sample")
    more = {name: column[subject, step] for name, column in (columns or {}).items()}
    samples = pd.DataFrame({"time": step, "subject": subject, **more}, ids)
    table = pd.DataFrame(values[:, subject, step], pd.Index([f"t{row}" for row in range(len(values))], name="id"), ids)
    with TemporaryDirectory() as folder:
        files = {name: str(Path(folder, f"{name}.tsv")) for name in ("table", "metadata")}
        table.to_csv(files["table"], sep="\t", na_rep="NA", float_format="%.12g")
        samples.to_csv(files["metadata"], sep="\t", na_rep="NA")
        return from_files(**files, time="time", **({"subject": "subject"} if values.shape[1] > 1 else {}), **keys)


def direct_links(series: Series, settings: Settings, threads: int = 1) -> DirectLinks:
    return find_direct_links(series, settings.direct, settings.score, Workers(threads))


def as_links(pairs: pd.DataFrame, series: Series) -> pd.DataFrame:
    """Pairs among the taxa of from_values, as source, target, lag and sign, and then their own columns."""
    rows = _rows(series)
    x, y, x_leads = rows[pairs["x"]], rows[pairs["y"]], pairs["delay"] <= 0
    columns = np.where(x_leads, x, y), np.where(x_leads, y, x), pairs["delay"].abs(), np.sign(pairs["ls"])
    return pd.DataFrame(dict(zip(LINK_COLUMNS, columns, strict=True))).join(pairs)


def bare_links(series: Series, settings: Settings) -> pd.DataFrame:
    """The same links without their refits and the planted copies, which take most of a small study's time."""
    study = prepare(series, settings.direct, settings.score)
    assert not isinstance(study, str), study
    links = search(study.conditional, study.family, study.conditional.tests(Workers()), Workers()).links
    rows = _rows(series)[study.order]
    return links.assign(source=rows[links["source"]], target=rows[links["target"]], sign=np.sign(links["r"]))


def _rows(series: Series) -> Integers:
    """Of each factor in the simulated values, or -1 for an environment factor."""
    return series.factors["id"].str.extract(r"^t(\d+)$")[0].fillna("-1").astype(int).to_numpy()


def tally(found: pd.DataFrame, truth: pd.DataFrame) -> Counter[str]:
    """How many links there are, how many edges, how many of those are true, and right in sign, lag and leader."""
    true = {frozenset(link[:2]): link for link in truth[LINK_COLUMNS].itertuples(index=False)}
    counts = Counter(links=len(truth), edges=len(found))
    for edge in found[LINK_COLUMNS].itertuples(index=False):
        if link := true.get(frozenset(edge[:2])):
            is_right = edge[2:] == link[2:] and (edge.source == link.source or link.lag == 0)
            counts.update(true=1, right=int(is_right))
    return counts
