# Find the workflow's files on this machine, where the rules can import the package that lies among them.
import importlib.util
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from snakemake.sourcecache import HostingProviderFile, LocalGitFile, LocalSourceFile


def local_root(rules_folder):
    installed = importlib.util.find_spec("lsanet")
    package = Path(installed.origin).parent if installed and installed.origin else None
    if isinstance(rules_folder, LocalSourceFile):
        root = Path(str(rules_folder)).parents[1]
    elif isinstance(rules_folder, (HostingProviderFile, LocalGitFile)):
        root = exported(rules_folder)
    else:
        sys.exit(f"lsanet: error: The module cannot be read from {rules_folder}. Use github(), gitlab() or a folder.")
    own = root / "scripts" / "lsanet"
    if package and own.is_dir() and version_of(package) != version_of(own):
        sys.exit(
            f"lsanet: error: The workflow is version {version_of(own)}, but its jobs would import version "
            f"{version_of(package)} from {package}. Install the same version, or uninstall that one."
        )
    return root


def exported(source):
    """Snakemake fetches a remote module file by file, but keeps its whole repository."""
    import git

    if isinstance(source, LocalGitFile):
        repository = git.Repo(source.repo_path)
    else:
        repository = source.hosted_repo.repo
    commit = repository.commit(source.ref).hexsha
    root = Path(".snakemake", "lsanet", f"source-{commit[:12]}").absolute()
    if not root.is_dir():
        root.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root.parent) as draft:
            parts = ("scripts", "workflow", "envs", "config", "resources/example")
            repository.git.archive(f"--output={draft}/source.zip", commit, *parts)
            shutil.unpack_archive(f"{draft}/source.zip", f"{draft}/source")
            with suppress(OSError):  # another run was quicker
                Path(draft, "source").rename(root)
    return root


def version_of(package):
    return re.search(r'__version__ = "(.*)"', (package / "__init__.py").read_text(encoding="utf-8"))[1]


SOURCE = local_root(workflow.current_basedir)
