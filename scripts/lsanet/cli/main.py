"""Parse the command line, and turn a user's mistake into one message."""

import argparse
import io
import os
import sys
from pathlib import Path

from lsanet import __version__
from lsanet.cli.options import add_config_options, config_from
from lsanet.cli.query import add_query_options, run_query
from lsanet.errors import InputError
from lsanet.runtime import error_relay

_EXAMPLES = """examples:
  lsanet init demo                          an example to run and a config to copy
  lsanet run table.biom --metadata samples.tsv --time day
  lsanet check --configfile my.yaml         see how the files are understood
  lsanet query results/example --direct --around Cyanobium -o cyanobium.cx2
  lsanet run --configfile my.yaml --profile slurm"""


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    try:
        try:
            return _dispatch(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()  # here, where it can be caught that the reader has left
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again as it exits
        return 141
    except InputError as error:
        print(error_relay.worded(error), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _dispatch(argv: list[str]) -> int:
    """Each command imports its own libraries, which keeps --help quick."""
    if argv[:1] == ["elsa"]:
        from lsanet.elsa.command import run_elsa

        return run_elsa(argv[1:])
    parser = _parser()
    arguments, for_snakemake = parser.parse_known_args(argv)
    if for_snakemake and getattr(arguments, "configfile", None):
        # With a config there is no TABLE, so a word after an unknown option is that option's value.
        arguments, for_snakemake = _parser(takes_table=False).parse_known_args(argv)
    if for_snakemake and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(for_snakemake)}")
    if arguments.command == "init":
        from lsanet.cli.init import write_starter

        return write_starter(arguments.folder)
    if arguments.command == "r":
        print(Path(__file__).with_name("lsanet.R"))
        return 0
    if arguments.command == "query":
        return run_query(arguments)
    if arguments.command == "check":
        from lsanet.cli.check import check_inputs

        return check_inputs(*config_from(arguments))
    from lsanet.cli.run import run_workflow

    return run_workflow(arguments, for_snakemake)


def _parser(takes_table: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lsanet",
        description="Turn a microbiome time series into an association network, by local similarity analysis.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"lsanet {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(name, help=summary, description=description, epilog=epilog, allow_abbrev=False)

    run = command(
        "run",
        "analyse a table, or the datasets of a config",
        "Other options go to Snakemake, such as --dry-run, --unlock or --report. Put them last.",
    )
    add_config_options(run, takes_table)
    run.add_argument("-c", "--cores", metavar="N", help="the cores to use (default: all)")
    run.add_argument("--verbose", action="store_true", help="show each job, as Snakemake does")
    run.add_argument("--profile", metavar="NAME", help="slurm, generic, or a Snakemake profile of your own")
    add_config_options(command("check", "say how the inputs are understood, and what a run will cost"), takes_table)
    add_query_options(command("query", "cut a part out of a network, from our results or eLSA's"))
    command("init", "write a commented config and the example").add_argument("folder", metavar="DIR")
    command("r", "print the path of the file to source in R")
    command("elsa", "take the flags of eLSA's lsa_compute, and write its result file")
    return parser
