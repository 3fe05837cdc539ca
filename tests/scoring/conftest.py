import pytest

from lsanet.scoring import exceedances


@pytest.fixture(scope="module")
def drawers():
    """Lists the room that the resampling kernel is given, which afterwards holds the last resamples that it drew."""
    made, new_drawer = [], exceedances.new_drawer

    def listed(*arguments):
        made.append(new_drawer(*arguments))
        return made[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exceedances, "new_drawer", listed)
        yield made
