"""`lsanet elsa DATA RESULT`."""

import sys

from lsanet.core.parallel import one_thread_of_algebra
from lsanet.elsa.flags import parse_flags, settings_of
from lsanet.errors import InputError


def run_elsa(argv: list[str]) -> int:
    flags = parse_flags(argv)
    # Loaded only now, so that --help and mistaken flags are answered at once.
    from lsanet.elsa.printing import write_result
    from lsanet.elsa.result import read_data, result_table
    from lsanet.significance.methods.base import many_are_autocorrelated

    settings = settings_of(flags)
    data = read_data(flags, settings)
    count = len(data.occurrence)
    if count < 2:
        raise InputError(f"{flags.data} has a single factor, so there is no pair to score.")
    with one_thread_of_algebra():
        table = result_table(data, flags, settings)
    try:
        write_result(table, data.series.factors["id"].tolist(), flags.result)
    except OSError as error:
        raise InputError(f"The result cannot be written to {flags.result}: {error.strerror}.") from None

    warnings = [*data.series.provenance.warnings]
    if rare := (data.occurrence < flags.min_occurrence).sum():
        warnings.append(
            f"{rare} of {count} factors are present at too few times for -m {flags.min_occurrence:g}; "
            "their pairs have LS 0 and P 1."
        )
    if flags.summary != flags.usable_summary:
        warnings.append(f"-t {flags.summary} needs five replicates, so -t {flags.usable_summary} is used.")
    if many_are_autocorrelated(data.series):
        warnings.append(
            f"{data.series.factors['autocorrelated'].sum()} of {count} series are autocorrelated, which makes these "
            "p-values too small. `lsanet run` allows for that."
        )
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote {len(table):,} pairs to {flags.result}.", file=sys.stderr)
    return 0
