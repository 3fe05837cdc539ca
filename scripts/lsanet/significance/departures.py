"""The former name of TimeEffects, until its callers have moved."""

from lsanet.significance.residuals import TimeEffects

Courses = TimeEffects
