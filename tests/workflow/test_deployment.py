"""The workflow as a remote module, which snakedeploy sets up. Git is pointed at a local repository."""

import importlib.util
import os
import re
import shutil
import site
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from commands import run
from lsanet import __version__
from lsanet.core.locations import ROOT

pytestmark = pytest.mark.xdist_group("deployment")


@pytest.fixture(scope="module")
def deployed(tmp_path_factory, needs):
    """Gives a function that runs the deployed workflow with a Python that has the libraries, but not lsanet."""
    needs(importlib.util.find_spec("snakedeploy"), "snakedeploy")
    folder = tmp_path_factory.mktemp("deployed")
    repository = folder / "host" / "lab" / "lsanet"
    for part in ("scripts", "workflow", "envs", "config", "resources"):
        shutil.copytree(ROOT / part, repository / part, ignore=shutil.ignore_patterns("__pycache__"))
    for line in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m all", "tag v1"):
        run(["git", *line.split()], repository)
    environment = {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{(folder / 'host').as_uri()}/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://github.com/",
        "GIT_ALLOW_PROTOCOL": "file",
        "GITHUB_TOKEN": "",
        "XDG_CACHE_HOME": str(folder / "cache"),
    }
    deploy = ["snakedeploy", "deploy-workflow", "https://github.com/lab/lsanet", "project", "--tag", "v1"]
    run(deploy, folder, **environment)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "env"], check=True)

    def deployed(*options, installed="", fails=False):
        path = os.pathsep.join(filter(None, [str(installed), *site.getsitepackages()]))
        command = [folder / "env" / "bin" / "python", "-m", "snakemake", "--cores", "1", *options]
        return run(command, folder / "project", fails=fails, PYTHONPATH=path, **environment), folder / "project"

    return deployed


def test_it_runs_its_example_with_the_package_of_its_own_repository(deployed):
    project = deployed("--until", "load")[1]
    assert (project / "results" / "example" / "work" / "table.zip").is_file()


def test_it_plans_every_rule_with_an_installed_package(deployed):
    output = deployed("--dry-run", "--forceall", installed=ROOT / "scripts")[0]
    assert "results/example/report.html" in output


def test_another_installed_version_is_refused(deployed, tmp_path):
    (tmp_path / "lsanet").mkdir()
    (tmp_path / "lsanet" / "__init__.py").write_text('__version__ = "0.0.1"\n')
    output = deployed(installed=tmp_path, fails=True)[0]
    assert f"is version {__version__}, but its jobs would import version 0.0.1" in output.splitlines()[-1]


def test_the_conda_environment_has_the_dependencies_at_their_tested_versions():
    def names(requirements):
        return {canonicalize_name(Requirement(line).name) for line in requirements}

    pins = yaml.safe_load(Path(ROOT, "envs", "lsanet.yaml").read_text())["dependencies"][-1]["pip"]
    assert names(pins) == names(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    assert set(pins) <= set(re.findall(r"(?m)^\w.*", (ROOT / "envs" / "requirements.txt").read_text()))
