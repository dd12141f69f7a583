"""The `boxwood` command, which the package carries within it."""

import shutil
import signal
import sys
import sysconfig

from ._native import command


def main() -> int:
    # The command handles Ctrl-C itself, and `bench` starts it again by the name it is given.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = shutil.which("boxwood", path=sysconfig.get_path("scripts")) or sys.argv[0]
    return command([program, *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
