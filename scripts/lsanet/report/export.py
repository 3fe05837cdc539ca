"""Write a network as one file, in the format that its ending names."""

import os
import tempfile
from pathlib import Path

from lsanet.core.wording import listed
from lsanet.errors import InputError
from lsanet.network.characters import printable
from lsanet.network.files import RESULT_FILES, UNSTYLED_WRITERS
from lsanet.network.formats.cx2 import write_cx2
from lsanet.network.formats.elements import elements_of
from lsanet.network.formats.tsv import write_tsv
from lsanet.network.formats.vizmap import write_vizmap
from lsanet.network.model import Network
from lsanet.network.style import choose_style

ENDINGS = ("cx2", *UNSTYLED_WRITERS, "tsv", "svg", "png")
_OF_A_RUN = (*RESULT_FILES, "drivers.tsv", "network.svg", "network.png")


def write_network_file(network: Network, path: str | os.PathLike[str], source: object = None) -> list[Path]:
    """The files written: a format that holds no style gets NAME.style.xml beside it.

    Neither the `source` of the network, if that is a file, nor a run's own results are overwritten.
    """
    path = Path(path)
    check_output(path, source)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:  # so that no half-written file is left
            written = _write(network, Path(scratch, path.name))
            return [file.replace(path.with_name(file.name)) for file in written]
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Name another file.") from None


def check_output(path: Path, source: object) -> None:
    if path.suffix.lower()[1:] not in ENDINGS:
        endings = listed((f".{ending}" for ending in ENDINGS), "or")
        raise InputError(f"The ending of {path} names no format. End it in {endings}.")
    is_source = isinstance(source, str | os.PathLike) and Path(source).resolve() == path.resolve()
    is_result = path.name in _OF_A_RUN and all(path.with_name(name).exists() for name in ("edges.tsv", "nodes.tsv"))
    if is_source or is_result:
        raise InputError(f"{path} holds results that would be lost. Give the cut another name.")


def _write(network: Network, path: Path) -> list[Path]:
    ending, style = path.suffix.lower()[1:], choose_style(network.nodes, network.edges)
    if ending in UNSTYLED_WRITERS:
        graph, style_file = elements_of(network), path.with_suffix(".style.xml")
        UNSTYLED_WRITERS[ending](graph, path)
        write_vizmap(f"{graph.name} {printable(path.stem)}", style, style_file)
        return [path, style_file]
    if ending == "cx2":
        write_cx2(elements_of(network), style, path)
    elif ending == "tsv":
        write_tsv(network.edges, path)
    else:
        from lsanet.report.figure import write_figure

        other = path.with_name(f"{path.name}.other")
        write_figure(network, *((path, other) if ending == "svg" else (other, path)))
    return [path]
