"""The `hjctl` command."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence

from .._util import progress
from ..embed import ToolError
from ..files import FileError
from .arguments import blamed, parse
from .terminal import complain


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0; 1 for a mistake or a failed check; 2 for wrong usage; 130 after Ctrl-C."""
    arguments = parse(argv)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that drafts are removed
    try:
        with progress.shown(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            status: int = arguments.run(arguments) or 0
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        complain("interrupted")
        return 130
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        complain("out of memory")
    except (FileError, ToolError, ImportError) as error:
        complain(error)
    except ValueError as error:
        complain(blamed(arguments, str(error)))
    return 1
