"""The public data, from a local folder or from pinned commits, verified by checksum."""

import shutil
from pathlib import Path

import pooch

from lsanet.errors import InputError

GITHUB = "https://raw.githubusercontent.com"
_BLANES = "InaMariaDeutschmann/TemporalNetworkBBMO/ee6241b0e2242fc1bda6b6a26d31b4dea9ac54a6"
SOURCES = {
    "zhang2018": "BlueStamford/MBBLSA/bd283da1d5c49603ac5b98613aa417c0ea22feb6/MBBLSA/data",
    "caporaso2011": "lanadescheemaeker/logistic_models/9e10e6e631c91adc8e85e8a4130caf9eca835d85/Data/Caporaso",
    "formats/bbmo": f"{_BLANES}/1_TablesASVENV",
    "deutschmann2023": f"{_BLANES}/2_Networks",
}
REGISTRY = Path(__file__).with_name("checksums.txt")
BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared"


def checksums() -> dict[str, str]:
    return dict(line.split() for line in REGISTRY.read_text().splitlines())


def obtain(folder: Path, known: dict[str, str], server: str | None) -> None:
    """See that the folder holds these files. With no server, nothing is downloaded or changed."""
    for name, digest in known.items():
        path, (study, file) = folder / name, name.rsplit("/", 1)
        if path.is_file() and pooch.file_hash(str(path)) == digest:
            continue
        cause = f"{path} {'differs from the published file' if path.exists() else 'is missing'}"
        if server:
            try:
                pooch.retrieve(f"{server}/{SOURCES[study]}/{file}", digest, file, path.parent)
                continue
            except OSError:
                cause = f"{name} could not be downloaded"
            except ValueError:
                cause = f"The download of {name} has the wrong checksum"
        places = "; ".join(
            f"{', '.join(Path(each).name for each in known if each.startswith(study))} from "
            f"{GITHUB}/{source}/ into {folder / study}"
            for study, source in SOURCES.items()
            if any(each.startswith(study) for each in known)
        )
        raise InputError(f"{cause}. Get {places}. Or name a folder that has them: make papers DATA=FOLDER")


def gather(folder: Path, known: dict[str, str], local: Path, server: str | None = GITHUB) -> None:
    """Copy the files that `local` has into the folder, and download the others."""
    for name in known:
        if (local / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(local / name, folder / name)
    obtain(folder, known, server)


def data_folder(named: Path | None, downloads: Path) -> Path:
    """The folder that the user names, else one beside the checkout, else a download."""
    local = named or next(filter(Path.is_dir, [BESIDE_THE_CHECKOUT / "data"]), None)
    obtain(local or downloads, checksums(), None if local else GITHUB)
    return (local or downloads).resolve()
