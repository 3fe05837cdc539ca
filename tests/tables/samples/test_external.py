import numpy as np
import pandas as pd
import pytest

import lsanet
from studies.models import ar, couple


@pytest.fixture(scope="module")
def study():
    """Taxon a seems to lead the day's length, which leads b."""
    values = ar(np.random.default_rng(0), 8, 100, 0.3)
    values[7] = couple(values[0], values[7], 0.9, 2)
    values[1] = couple(values[7], values[1], 0.9, 1)
    return pd.DataFrame(values, [*"abcdefg", "day_length"])


def leaders_and_followers(network):
    lagged = network.edges[network.edges["lag"] > 0]
    return [
        set(lagged.loc[lagged[end] == "day_length", other])
        for end, other in (("target", "source"), ("source", "target"))
    ]


@pytest.mark.parametrize(("external", "leaders"), [([], {"a"}), (["day_length"], set())])
def test_no_taxon_leads_an_external_variable(study, external, leaders):
    result = lsanet.analyse(study, environment=["day_length"], external=external)
    assert leaders_and_followers(result) == leaders_and_followers(result.direct) == [leaders, {"b"}]
    assert not external or (result.module_environment["lag"] >= 0).all()


@pytest.mark.parametrize(
    ("name", "words"), [("day_lenght", "Did you mean 'day_length'"), ("a", "no environment variable")]
)
def test_an_unknown_name_is_refused(study, name, words):
    with pytest.raises(lsanet.InputError, match=words):
        lsanet.analyse(study, environment=["day_length"], external=[name])
