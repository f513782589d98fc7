"""The `chemotaxis` command. Each subcommand imports what it needs, so that --help is quick."""

import argparse
import os
import sys
from pathlib import Path

from chemotaxis.errors import plain_errors
from chemotaxis.settings.values import count
from chemotaxis.version import __version__


def _amount(text: str) -> int:
    try:
        return sys.maxsize if text == "all" else int(count(1, sys.maxsize).func(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{error}") from error


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chemotaxis",
        description="Tools around the reproduction of 'Run-and-Tumble Particles Learning "
        "Chemotaxis'. The workflow itself runs with snakemake.",
    )
    parser.add_argument("--version", action="store_true", help="show the version and code path")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose)

    init = command("init", "write a working copy of the workflow, overwriting nothing")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--update", action="store_true", help="renew its rules after an upgrade")

    verify = command("verify", "check an archive, zipped or unpacked, and replay part of it")
    verify.add_argument("archive", type=Path, metavar="ARCHIVE")
    for flag, default, purpose in (
        ("--agents", 16, "agents to replay in each run, or 'all' (default: 16)"),
        ("--episodes", None, "episodes to replay, or 'all' (default: half a minute's worth)"),
        ("--cores", os.cpu_count() or 1, "threads to use (default: all)"),
        ("--max-bytes", None, "most that the archive may unpack to (default: 4e9)"),
    ):
        verify.add_argument(flag, type=_amount, default=default, metavar="N", help=purpose)
    verify.add_argument("--searches", action="store_true", help="replay all searches")
    verify.add_argument("--all", action="store_true", help="replay everything")
    verify.add_argument(
        "--run-code", action="store_true",
        help="run the archive's own classes and studies, to check what they made; read them first",
    )  # fmt: skip

    states = command("states", "list the stored training states with their size")
    states.add_argument("--remove-unused", action="store_true", help="remove the unused ones")
    for flag, kind, what in (("--configfile", Path, "FILE"), ("--config", str, "KEY=VALUE")):
        states.add_argument(
            flag, type=kind, nargs="+", action="extend", default=[], metavar=what,
            help="as for snakemake",
        )  # fmt: skip
    return parser


def _version() -> None:
    from chemotaxis.kernel.build import check_build
    from chemotaxis.kernel.running import code_path
    from chemotaxis.store.revisions import revision

    check_build()
    print(f"chemotaxis {__version__} (kernel {revision()}, code path {code_path()})")


def _init(options: argparse.Namespace) -> None:
    from chemotaxis.working_copy import init, update

    if options.update:
        written, backup = update(options.folder)
        kept = f" Those that they replace are in {backup}." if backup.exists() else ""
        print(f"Wrote {len(written)} files to {options.folder}.{kept}")
    else:
        print(f"Wrote {len(init(options.folder))} files to {options.folder}. There, run:")
        print("  snakemake --cores 2 --configfile workflow/presets/quick.yaml")


def _verify(options: argparse.Namespace) -> None:
    from chemotaxis.archive.unpacking import MAX_BYTES
    from chemotaxis.archive.verify import Effort, verify

    os.environ["MPLBACKEND"] = "agg"  # as in a job, so that a study's script opens no window
    effort = Effort(
        agents=sys.maxsize if options.all else options.agents,
        episodes=sys.maxsize if options.all else options.episodes,
        all_searches=options.all or options.searches,
        threads=min(options.cores, os.cpu_count() or 1),
        max_bytes=options.max_bytes or MAX_BYTES,
        runs_code=options.run_code,
    )
    verify(options.archive, effort, print)


def _states(options: argparse.Namespace) -> None:
    from chemotaxis.settings.command_line import command_line_layers
    from chemotaxis.settings.yaml_text import read_file
    from chemotaxis.workflow.cleaning import report_states
    from chemotaxis.workflow.folders import Folders

    files = [read_file(path, str(path)) for path in (Path("config.yaml"), *options.configfile)]
    folders = Folders(files + command_line_layers(options.config), [Path()])
    report_states(folders, options.remove_unused, print)


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    with plain_errors():
        if options.version:
            _version()
        elif options.command:
            {"init": _init, "verify": _verify, "states": _states}[options.command](options)
        else:
            parser.error("give a command")


if __name__ == "__main__":
    main()
