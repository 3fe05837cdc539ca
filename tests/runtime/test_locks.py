import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from lsanet.errors import InputError
from lsanet.runtime.locks import Claim, Owner, unlock

POND = [Path("out/pond")]


@pytest.fixture
def leave_note(write):
    def leave_note(**changes):
        Path("out").mkdir()
        write("out/.lsanet-run-other.json", json.dumps(asdict(replace(Owner.here(POND), **changes))))

    return leave_note


def test_a_process_that_only_has_the_owners_number_holds_nothing(leave_note):
    leave_note(started=[5.0, -5.0])
    Claim().take(POND)
    assert not Path("out/.lsanet-run-other.json").exists()


@pytest.mark.parametrize("place", [{"host": "node7"}, {"namespace": "pid:[1]"}])
def test_an_owner_that_cannot_be_seen_holds_until_the_user_unlocks(leave_note, place):
    leave_note(started=[5.0, -5.0], **place)
    with pytest.raises(InputError, match="once with --unlock"):
        Claim().take(POND)
    unlock(Path("out"))
    Claim().take(POND)


def test_runs_from_one_directory_may_share_the_output_but_not_a_dataset(leave_note):
    leave_note()
    Claim().take([Path("out/gut")])
    with pytest.raises(InputError, match="Another run is writing to out"):
        Claim().take(POND)
