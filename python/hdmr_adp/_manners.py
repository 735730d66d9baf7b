"""How the package speaks to its user: places in their code, warnings, progress and signals."""

import contextlib
import operator
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from types import FrameType
from typing import Any

PACKAGE = os.path.dirname(__file__) + os.sep


class SolverWarning(UserWarning):
    """A doubt about a model or a policy."""


def user_frame() -> tuple[FrameType, int]:
    """The innermost frame outside the package, and its stack level for our caller."""
    frame, level = sys._getframe(1), 1
    while frame.f_code.co_filename.startswith(PACKAGE) and frame.f_back:
        frame, level = frame.f_back, level + 1
    return frame, level


def user_line() -> str:
    frame, _ = user_frame()
    name = os.path.basename(frame.f_code.co_filename)
    return f"{ascii(name)[1:-1]}:{frame.f_lineno}"


def warn_user(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, SolverWarning, stacklevel=user_frame()[1])


def whole_option(name: str, value: Any, bits: int = 31) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}; it must be an integer") from None
    if not 0 <= number < 2**bits:
        raise ValueError(f"{name} is {number}; it must be at least 0, and below 2**{bits}")
    return number


class Supervisor:
    """Shows the progress of native code, and tells it when a signal asks it to stop."""

    def __init__(self, progress: bool | None) -> None:
        watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._shown = watched if progress is None else progress
        self._bar: Any = None
        self.signal: int | None = None

    def stop_asked(self) -> bool:
        """Python runs its signal handlers on the way in here."""
        return self.signal is not None

    def report(self, activity: str, done: float) -> bool:
        if self._shown and self._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(desc=activity, total=1.0, bar_format=layout, leave=False, miniters=0)
        if self._bar is not None:
            self._bar.set_description_str(activity, refresh=False)
            self._bar.update(min(max(done, 0.0), 0.9999) - self._bar.n)
        return self.stop_asked()

    @contextlib.contextmanager
    def watching(self, *signals: signal.Signals) -> Iterator[None]:
        """Takes over those of the signals that the program has no handler of its own for."""
        replaced = {}
        if threading.current_thread() is threading.main_thread():
            for number in signals:
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    replaced[number] = signal.signal(number, self._note)
        try:
            yield
        finally:
            for number, handler in replaced.items():
                signal.signal(number, handler)
            if self._bar is not None:
                self._bar.close()

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.signal = number
