"""The entry point. Each command is imported when it is asked for, so that --help and errors are quick."""

import _thread
import argparse
import gc
import io
import os
import sys
import threading
from collections.abc import Sequence
from typing import Any, NoReturn

from slopeexp.errors import InputError, StoreError, suggestion
from slopeexp.version import VERSION

_COMMANDS = ("study", "report", "ui", "rerun")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See --help.")


def script() -> NoReturn:
    # The libraries make a million objects that live to the end. Searching them for garbage took a third of a short run.
    gc.set_threshold(50_000)
    status = main()
    gc.freeze()
    if status == 130:  # a kernel in another thread cannot be interrupted, and Python would wait for it
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    sys.unraisablehook = _raise_interrupt_again
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except (InputError, StoreError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130


def _raise_interrupt_again(unraisable: Any) -> None:
    """Python drops a Ctrl-C that lands in a destructor or in one of the compiler's callbacks."""
    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)


def _dispatch(argv: Sequence[str]) -> int:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", choices=["job"])
    parser.add_argument("-h", "--help", action="store_true")
    for flag in ("--version", "--resolve"):  # Hydra's users add --resolve, and the settings always are
        parser.add_argument(flag, action="store_true")
    given = parser.parse_intermixed_args(argv)
    if given.help or given.version:
        from slopeexp.cli.help import help_text

        print(help_text() if given.help else f"slopeexp {VERSION}")
        return 0

    words = [word for word in given.words if "=" not in word and not word.startswith("~")]
    if words and words[0] in _COMMANDS:
        if given.multirun or given.cfg or len(words) > 2:
            raise InputError(f"{words[0]} takes one name, KEY=VALUE settings and no flags. See --help.")
        return _command(words[0], "".join(words[1:]), [word for word in given.words if word not in words])
    if words and words[0].isalpha() and (nearest := suggestion(words[0], _COMMANDS)).startswith("Did"):
        raise InputError(f"Unknown command {words[0]}. {nearest}")
    from slopeexp.cli.sweep import run_sweep, show_settings

    return (show_settings if given.cfg else run_sweep)(given.words, multirun=given.multirun)


def _command(command: str, name: str, arguments: Sequence[str]) -> int:
    if command == "ui":
        from slopeexp.cli.ui import ui

        return ui(name, arguments)
    if command == "rerun":
        from slopeexp.cli.rerun import rerun

        return rerun(name, arguments)
    from slopeexp.cli.studies import report, study

    return (study if command == "study" else report)(name, arguments)
