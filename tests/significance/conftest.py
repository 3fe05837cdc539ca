import numpy as np
import pytest


@pytest.fixture
def frugal(monkeypatch):
    """Resamples a small study as one of 100,000 pairs is, without the extra depth that a small one can afford."""
    monkeypatch.setattr("lsanet.significance.planning._EXCEEDANCES", {np.inf: (50, 50)})
    monkeypatch.setattr("lsanet.significance.depth._SAMPLE_EXCEEDANCES", 50)
    for budget in ("_LEAST_BUDGET", "_SETTLED_BUDGET"):
        monkeypatch.setattr(f"lsanet.significance.depth.{budget}", 0)
