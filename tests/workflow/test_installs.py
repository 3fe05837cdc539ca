"""The package as pip installs it, away from the checkout."""

import site
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from commands import ENVIRONMENT, run, summary_in
from lsanet import __version__
from lsanet.core.locations import ROOT


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_analyses_a_real_table(tmp_path, data, needs, origin, monkeypatch):
    monkeypatch.delitem(ENVIRONMENT, "PYTHONPATH", raising=False)  # it may name the checkout
    if origin == "wheel":
        run(["python", "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path], ROOT)
        package = next(tmp_path.glob("*.whl"))
        bundled = {name.split("/")[-1] for name in zipfile.ZipFile(package).namelist() if "bundle/scripts" in name}
        assert bundled == {script.name for script in (ROOT / "scripts").glob("*.py")}
    else:
        needs((ROOT / ".git").exists(), "a git checkout")
        package = f"git+{ROOT.as_uri()}"

    # A new environment, which borrows the dependencies so as not to download them.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    own_packages = next((tmp_path / "env").glob("lib/*/site-packages"))
    (own_packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    python, lsanet = (tmp_path / "env" / "bin" / name for name in ("python", "lsanet"))
    run(
        [python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--ignore-installed", package],
        tmp_path,
    )
    assert str(own_packages) in run([python, "-c", "from lsanet.core.locations import ROOT; print(ROOT)"], tmp_path)

    assert run([lsanet, "--version"], tmp_path) == f"lsanet {__version__}\n"
    output = run([lsanet, "run", data / "zhang2018" / "SPOT.txt", "-o", "my results"], tmp_path)
    summary = summary_in(tmp_path / "my results" / "SPOT")
    assert summary["edges"] > 30
    assert summary["direct"]["edges"] > 0
    assert "Open my results/SPOT/report.html" in output.splitlines()[-1]

    run([lsanet, "query", "my results/SPOT", "--sign", "positive", "-o", "part.tsv"], tmp_path)
    assert 0 < len(pd.read_table(tmp_path / "part.tsv")) < summary["edges"]
