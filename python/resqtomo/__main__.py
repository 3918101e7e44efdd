"""`python -m resqtomo` and the `resqtomo` command of the wheel. Both hand over to the compiled command."""

import os
import shutil
import signal
import sys
from pathlib import Path
from typing import NoReturn

_COMMAND = Path(__file__).with_name("resqtomo")


def _as_typed() -> str:
    """The command suggests further commands, and must know whether its bare name would work."""
    return "resqtomo" if shutil.which("resqtomo") else str(_COMMAND)


def main() -> NoReturn:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would inherit that.
    os.execv(_COMMAND, [_as_typed(), *sys.argv[1:]])


if __name__ == "__main__":
    main()
