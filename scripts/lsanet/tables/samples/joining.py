"""Match samples between files by their IDs."""

import difflib
import re
import unicodedata
from collections import Counter

import numpy as np

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError, examples
from lsanet.tables.source import Remarks

_SPACES = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\u200b\ufeff")


def compiled(inputs: Inputs, key: str) -> re.Pattern[str]:
    try:
        return re.compile(getattr(inputs, key))
    except re.error as error:
        raise InputError(f"{key} '{getattr(inputs, key)}' is not a regular expression: {error}.") from None


def as_seen(name: str) -> str:
    """One spelling for IDs that look the same, whichever way a program stored accents and spaces."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).translate(_SPACES)


def join_keys(ids: list[str], inputs: Inputs) -> list[str]:
    if not inputs.id_ignore:
        return list(map(as_seen, ids))
    ignored = compiled(inputs, "id_ignore")
    return [ignored.sub("", as_seen(name)) for name in ids]


def loose_keys(ids: list[str], inputs: Inputs) -> list[str]:
    """For telling whether a file's IDs are those of another."""
    return [key.casefold() for key in join_keys(ids, inputs)]


def matched(keys: list[str], among: list[str]) -> np.ndarray:
    """Where each key is among the others, or -1. Letter case counts only where it tells two keys apart."""
    known = {key: number for number, key in enumerate(among)}
    if set(keys) <= set(known):
        return np.array([known[key] for key in keys], int)
    ours, theirs = (Counter(key.casefold() for key in set(side)) for side in (keys, among))
    folded = {key.casefold(): n for key, n in known.items() if ours[key.casefold()] == theirs[key.casefold()] == 1}
    return np.array([known.get(key, folded.get(key.casefold(), -1)) for key in keys], int)


def positions(ids: list[str], among: list[str], names: tuple[str, str], inputs: Inputs, remarks: Remarks) -> np.ndarray:
    """Where each of a table's samples is in another file, or -1. Most of one side or the other must match."""
    keys, other_keys = join_keys(ids, inputs), join_keys(among, inputs)
    if len(set(other_keys)) < len(set(among)) or len(set(keys)) < len(set(ids)):
        raise InputError(f"Some sample IDs of {names[0]} or {names[1]} cannot be told apart. Check `id_ignore`.")
    found = matched(keys, other_keys)
    if recased := [ours for ours, theirs in enumerate(found) if theirs >= 0 and keys[ours] != other_keys[theirs]]:
        remarks.notes.append(
            f"{names[0]} and {names[1]} are joined regardless of letter case, as '{ids[recased[0]]}' with "
            f"'{among[found[recased[0]]]}'."
        )
    if 2 * np.count_nonzero(found >= 0) > min(len(ids), len(among)):
        return found
    ours = [name for name, place in zip(ids, found, strict=True) if place < 0]
    theirs = [among[place] for place in np.setdiff1d(np.arange(len(among)), found)]
    raise InputError(
        f"The sample IDs of {names[0]} and {names[1]} do not match: {len(ours)} of {len(ids)} are only in the "
        f"first ({examples(ours)}), while the second has {examples(theirs)}. {_mend(ours, theirs)}"
    )


def _mend(ours: list[str], theirs: list[str]) -> str:
    """Name the part by which the IDs differ, if ignoring it would match them."""
    for nearest in difflib.get_close_matches(ours[0], theirs[:2000], n=3) if ours and len(ours[0]) < 200 else ():
        changes = difflib.SequenceMatcher(None, ours[0], nearest).get_opcodes()
        parts = {p for tag, a, b, c, d in changes if tag != "equal" for p in (ours[0][a:b], nearest[c:d]) if p}
        pattern = "|".join(re.escape(part).replace("\\-", "-") for part in sorted(parts))
        left, right = ({re.sub(pattern, "", name) for name in side} for side in (ours, theirs))
        if len(left) == len(ours) and 2 * len(left & right) > len(ours):
            return f"They would with `id_ignore: '{pattern}'`."
    return "Make them the same, or name a part to ignore with `id_ignore`."
