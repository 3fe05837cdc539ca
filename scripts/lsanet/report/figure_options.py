"""What a user may choose of a static figure. The command line reads this, so it imports nothing heavy."""

from dataclasses import dataclass
from numbers import Real

from lsanet.core.wording import listed
from lsanet.errors import InputError

FIGURE_ENDINGS = ("svg", "pdf", "png")
COLOURINGS = ("domain", "phylum", "class", "order", "family", "genus", "species", "module")
_NARROWEST, _WIDEST = 50, 1000


@dataclass(frozen=True)
class FigureOptions:
    width: float = 180  # millimetres: two columns of a journal
    colour_by: str | None = None  # by default the phylum, or the module where none is known
    merge_twins: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.width, Real) and _NARROWEST <= self.width <= _WIDEST):
            raise InputError(
                f"A figure's width is in millimetres, from {_NARROWEST} to {_WIDEST}, and cannot be {self.width!r}. "
                "One column of a journal is about 85, and two are 180."
            )
        if self.colour_by not in (None, *COLOURINGS):
            raise InputError(f"Nodes cannot be coloured by '{self.colour_by}'. Choose {listed(COLOURINGS, 'or')}.")
