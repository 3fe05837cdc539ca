"""The former place of these, until their callers have moved."""

from lsanet.significance.methods.time_shift import shift_p, shifted_windows

__all__ = ["shift_p", "shifted_windows"]
