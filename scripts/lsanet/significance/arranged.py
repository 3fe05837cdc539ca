"""The former name of a chosen test, until its callers have moved."""

from lsanet.significance.methods import choose_test

ArrangedSeries = choose_test
