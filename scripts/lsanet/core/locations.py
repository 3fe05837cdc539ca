"""Where the workflow's own files are: in the checkout, or inside an installed package."""

from hashlib import sha256
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]


def source_digest(*parts: str) -> str:
    """A digest of these files and folders of the package, which changes when their code does."""
    digest = sha256()
    for part in parts:
        path = PACKAGE / part
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.is_file() and "__pycache__" not in file.parts:
                digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
