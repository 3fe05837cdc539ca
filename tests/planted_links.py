"""Small communities with chosen links."""

import numpy as np

from studies.direct.communities import sequenced, unit_ar
from studies.direct.running import direct_links, from_values


def background(seed, taxa=24, subjects=1, steps=120):
    """A generator, and log abundances of unrelated taxa as taxa x subjects x steps."""
    rng = np.random.default_rng(seed)
    return rng, 0.6 * unit_ar(rng, taxa * subjects, steps, 0.4).reshape(taxa, subjects, steps)


def follow(logs, target, source, lag=1, strength=0.9):
    logs[target] += strength * np.roll(source, lag, axis=-1)


def analyse(rng, logs, columns=None, **keys):
    """With so many reads that no planted link is lost to counting noise."""
    series, settings = from_values(sequenced(rng, logs, 10**6), columns, **keys)
    return series, direct_links(series, settings)


def named(series, links):
    """Each link as (leader, follower, lag, sign)."""
    ids = series.factors["id"].to_numpy()
    return {
        (*(ids[[pair.x, pair.y]] if pair.delay <= 0 else ids[[pair.y, pair.x]]), abs(pair.delay), np.sign(pair.ls))
        for pair in links.pairs.itertuples()
    }


def assert_links(series, links, *planted):
    """One more is within what a false-discovery rate allows."""
    found = named(series, links)
    assert set(planted) <= found
    assert len(found) <= len(planted) + 1
