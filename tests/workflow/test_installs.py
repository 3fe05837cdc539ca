"""The package as pip installs it, away from the checkout."""

import site
import subprocess
import sys

import pandas as pd

from commands import ENVIRONMENT, run, summary_in
from lsanet import __version__
from lsanet.core.locations import PACKAGE, ROOT

INSTALL = ["-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-compile", "--ignore-installed"]


def files_in(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(folder).as_posix() for file in files}


def test_an_installed_package_analyses_a_real_table(tmp_path, data, monkeypatch):
    monkeypatch.delitem(ENVIRONMENT, "PYTHONPATH", raising=False)  # it may name the checkout
    run(["python", "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path], ROOT)

    # A new environment, which borrows the dependencies so as not to download them.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    own_packages = next((tmp_path / "env").glob("lib/*/site-packages"))
    (own_packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    python, lsanet = (tmp_path / "env" / "bin" / name for name in ("python", "lsanet"))
    run([python, *INSTALL, *tmp_path.glob("*.whl")], tmp_path)
    assert files_in(PACKAGE) <= files_in(own_packages / "lsanet")
    assert files_in(own_packages / "lsanet/bundle/scripts") == {script.name for script in ROOT.glob("scripts/*.py")}
    assert str(own_packages) in run([python, "-c", "from lsanet.core.locations import ROOT; print(ROOT)"], tmp_path)

    assert run([lsanet, "--version"], tmp_path) == f"lsanet {__version__}\n"
    output = run([lsanet, "run", data / "zhang2018" / "SPOT.txt", "-o", "my results"], tmp_path)
    summary = summary_in(tmp_path / "my results" / "SPOT")
    assert summary["edges"] > 30
    assert summary["direct"]["edges"] > 0
    assert "Open my results/SPOT/report.html" in output.splitlines()[-1]

    run([lsanet, "query", "my results/SPOT", "--sign", "positive", "-o", "part.tsv"], tmp_path)
    assert 0 < len(pd.read_table(tmp_path / "part.tsv")) < summary["edges"]


def test_an_install_from_git_has_the_files_of_a_wheel(tmp_path, needs):
    needs((ROOT / ".git").exists(), "a git checkout")
    run(["python", *INSTALL, "--target", tmp_path, f"git+{ROOT.as_uri()}"], tmp_path)
    committed = run(["git", "ls-tree", "-r", "--name-only", "HEAD", "scripts", "workflow", "Snakefile"], ROOT).split()
    inside = {name.removeprefix("scripts/lsanet/") if "/lsanet/" in name else f"bundle/{name}" for name in committed}
    assert inside <= files_in(tmp_path / "lsanet")
