"""A progress bar for terminals."""

import time

from stataish.render.output import Progress

_WIDTH = 24
_REDRAW = 0.1  # seconds


class ProgressBar:
    def __init__(self) -> None:
        self._started = self._drawn = 0.0

    def text(self, progress: Progress) -> str:
        """What redraws the line; nothing if it was drawn a moment ago."""
        now, done, total = time.monotonic(), progress.done, progress.total
        if not done:
            self._started = now
        elif done < total and now - self._drawn < _REDRAW:
            return ""
        self._drawn, filled = now, _WIDTH * done // total
        left = round((now - self._started) * (total - done) / max(done, 1))
        state = "done" if done == total else f"{left // 60}:{left % 60:02} left" * bool(done)
        failures = f", {progress.failures:,} failed" * bool(progress.failures)
        bar = f"[{'#' * filled:{_WIDTH}}] {done:,}/{total:,}{failures} {state}"
        return ("\r" if done else "\n") + f"{progress.title} {bar}\x1b[K" + "\n" * (done == total)
