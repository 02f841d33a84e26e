"""The `hjctl` command."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from .. import _progress
from ..embed import ToolError
from ..files import FileError
from .arguments import parser


def _say(message: object, *_: Any) -> None:
    print("hjctl:", *str(message).splitlines(), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0; 1 for a mistake or a failed check; 2 for wrong usage; 130 after Ctrl-C."""
    arguments = parser().parse_args(argv)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that drafts are removed
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _progress.shown(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status: int = arguments.run(arguments) or 0
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _say(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        _say("out of memory")
    except (FileError, ToolError, ImportError) as error:
        _say(error)
    except ValueError as error:
        _say(f"{arguments.file}: {error}" if "file" in arguments else error)
    return 1
