"""The command `qcbench`."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the same command line as the Rust program."""
    # Python's own handler would wait until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["qcbench", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
