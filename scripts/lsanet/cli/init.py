"""`lsanet init`: a config to start from, with the example that it names."""

import shlex
from pathlib import Path

from lsanet.core.locations import ROOT
from lsanet.errors import InputError
from lsanet.runtime.plan import EXAMPLE_CONFIG


def write_starter(name: str) -> int:
    folder = Path(name)
    config = EXAMPLE_CONFIG.read_text(encoding="utf-8").replace("resources/example/", "example/")
    files = {folder / "config.yaml": config.encode()}
    files |= {folder / "example" / file.name: file.read_bytes() for file in (ROOT / "resources" / "example").iterdir()}
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} exists already, and is left as it is. Choose another folder.")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    print(f"Wrote {folder / 'config.yaml'} and the simulated example. To run it:")
    print(f"  cd {shlex.quote(name)} && lsanet run --configfile config.yaml")
    return 0
