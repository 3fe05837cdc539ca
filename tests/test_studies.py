"""The reduced forms of `make papers` and `make calibration`, and the download."""

import threading
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

from commands import run
from lsanet.core.locations import ROOT
from lsanet.errors import InputError
from studies.downloads import SOURCES, obtain

KNOWN = {"zhang2018/SPOT.txt": sha256(b"content").hexdigest()}


@pytest.fixture
def server(tmp_path):
    """Its address, and the file that it serves."""
    file = tmp_path / "site" / SOURCES["zhang2018"] / "SPOT.txt"
    file.parent.mkdir(parents=True)
    file.write_bytes(b"content")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}", file
        site.shutdown()


def test_a_download_is_verified_and_kept(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (address, file), local = server, tmp_path / "data" / "zhang2018" / "SPOT.txt"
    obtain(tmp_path / "data", KNOWN, address)
    assert local.read_bytes() == b"content"
    file.write_bytes(b"changed")
    obtain(tmp_path / "data", KNOWN, address)
    local.unlink()
    with pytest.raises(InputError, match="wrong checksum"):
        obtain(tmp_path / "data", KNOWN, address)
    assert not local.exists()
    file.unlink()
    with pytest.raises(InputError, match=r"could not be downloaded\. Get SPOT.txt from https.* into .*DATA=FOLDER"):
        obtain(tmp_path / "data", KNOWN, address)


def test_a_named_folder_without_the_data_gives_one_message(tmp_path):
    output = run(["python", "-m", "studies.papers", "--data", tmp_path], ROOT, fails=True)
    assert len(output.splitlines()) == 1
    assert "is missing. Get" in output


def test_the_papers_in_reduced_form(data, tmp_path):
    run(["python", "-m", "studies.papers", "--quick", "--data", data, "--output", tmp_path], ROOT)
    table = pd.read_csv(tmp_path / "zhang_table5.tsv", sep="\t", index_col="test")
    ratios = table["reproduced, 0.05"] / table["published, 0.05"]
    assert ratios["theory"] == 1
    assert ratios[["permutation", "mbb"]].between(0.85, 1.15).all()
    sites = pd.read_csv(tmp_path / "body_sites.tsv", sep="\t")
    assert len(sites) == 6
    assert sites["reproduced"].equals(sites["published"])


def test_the_calibration_in_reduced_form(reference, tmp_path):
    run(
        ["python", "-m", "studies.calibration", "--quick", "--parts", "grid", "--output", tmp_path],
        ROOT,
    )
    cells = pd.read_csv(tmp_path / "zhang_cells.tsv", sep="\t")
    assert (cells["pearson"] - cells["published_pearson"]).abs().max() < 0.1  # three standard errors
