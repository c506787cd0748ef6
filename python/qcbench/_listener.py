"""Collects the warnings of a computation, and shows its progress."""

import shutil
import sys
import time

# The seconds until progress is shown by default.
SILENCE = 2.0
# The seconds between two updates of a line that is rewritten in place.
REWRITE_INTERVAL = 0.2
# The most seconds between two lines of a log.
LONGEST_LOG_INTERVAL = 60.0


class Listener:
    """Rust calls `warn`, `begin`, `estimate` and `tick`, and a calculator's adapter `count`."""

    def __init__(self, progress: bool | None) -> None:
        self.warnings: list[str] = []
        self.stage = "the perfect crystal"
        self.latest_estimate = ""
        self.calls = 0
        self.atoms = 0
        self.started = time.monotonic()
        self.is_shown = progress is None or bool(progress)
        self.silence = SILENCE if progress is None else 0.0
        # When the next update is due, in seconds from the start.
        self.due = self.silence
        self.stream = sys.stderr
        self.is_terminal = hasattr(self.stream, "isatty") and self.stream.isatty()
        # A terminal and a notebook rewrite one line. A log gets new lines, at growing intervals.
        self.rewrites = self.is_terminal or "ipykernel" in sys.modules
        # The length of the line that was last rewritten, which the next one must cover.
        self.width = 0

    def warn(self, warning: str) -> None:
        """Keeps a warning."""
        self.warnings.append(warning)

    def begin(self, stage: str) -> None:
        """Notes the method and the sizes that are solved next."""
        self.stage = stage
        self.tick(is_news=True)

    def estimate(self, line: str) -> None:
        """Notes what the latest size has given. The line starts with its stage."""
        self.latest_estimate = line.removeprefix(f"{self.stage}: ")
        self.tick(is_news=True)

    def count(self, atoms: int) -> None:
        """Notes a call of the calculator that is about to be made."""
        self.calls += 1
        self.atoms = atoms
        self.tick()

    def tick(self, is_news: bool = False) -> None:
        """Shows the progress, if that is due. News is due as soon as the first silence is over."""
        seconds = time.monotonic() - self.started
        if not self.is_shown or self.stream is None:
            return
        if seconds < (self.silence if is_news else self.due):
            return
        if self.rewrites:
            self.due = seconds + REWRITE_INTERVAL
        else:
            self.due = seconds + min(max(seconds / 2, SILENCE), LONGEST_LOG_INTERVAL)
        parts = [f"qcbench: {seconds:.0f} s", self.stage]
        if self.calls:
            parts.append(f"call {self.calls}, of {self.atoms} atoms")
        if self.latest_estimate:
            parts.append(f"last size: {self.latest_estimate.replace(', estimated error', ' ±')}")
        self.write("; ".join(parts))

    def write(self, line: str) -> None:
        """Shows a line, in place of the one before if that is possible."""
        if not self.rewrites:
            print(line, file=self.stream, flush=True)
            return
        if self.is_terminal:
            # A line that wraps could not be overwritten.
            line = line[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line.ljust(self.width)}", end="", file=self.stream, flush=True)
        self.width = len(line)

    def close(self) -> None:
        """Ends a line that has been rewritten."""
        if self.width:
            print(file=self.stream, flush=True)
