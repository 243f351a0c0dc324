"""End a command within seconds of Ctrl-C or SIGTERM, whatever it is doing.

The signal raises KeyboardInterrupt, so that the command can tidy up. But Python raises that only between its own
instructions, and some libraries swallow it or turn it into another error. So a thread hears of the signal too, and ends
the process if the command has not ended soon after. That is safe, since every file is written whole or not at all.
"""

import atexit
import faulthandler
import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from nraa.dagster_project.cli.arguments import FAILED

GRACE_S = 4.0  # for the command to end by itself
_TIDYING_S = 2.0  # for deleting temporary files after that
_SHOW_CURSOR = "\x1b[?25h"

_requested = threading.Event()
_watched = {signal.SIGINT, signal.SIGTERM}


def is_requested() -> bool:
    """Return whether a signal has asked the command to stop."""
    return _requested.is_set()


def _take_note() -> None:
    """Record the request, and silence what libraries say when they are cut short."""
    _requested.set()
    sys.unraisablehook = threading.excepthook = lambda _: None
    logging.disable()


def _interrupt(*_: object) -> None:
    _take_note()
    _ignore_further_signals()
    raise KeyboardInterrupt


def _ignore_further_signals() -> None:
    """Let no signal cut the tidying short. The watching thread still hears of each."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)


def _end_process(message: str) -> None:
    # Should the tidying hang, this ends the process with the same status, and needs no interpreter to do so.
    faulthandler.dump_traceback_later(_TIDYING_S, file=os.open(os.devnull, os.O_WRONLY), exit=True)
    try:
        for worker in multiprocessing.active_children():
            worker.kill()
        os.write(2, f"{_SHOW_CURSOR + os.linesep if os.isatty(2) else ''}{message}{os.linesep}".encode())
        atexit._run_exitfuncs()  # these delete the temporary folders
    finally:
        os._exit(FAILED)


def _watch(signals: socket.socket, ended: threading.Event, message: str) -> None:
    while number := signals.recv(1):
        if number[0] in _watched:
            _take_note()
            if not ended.wait(GRACE_S):
                _end_process(message)
            return


def _start_watching(message: str, undo: ExitStack) -> None:
    """Start the thread that hears of each signal, whichever library has put in a handler of its own."""
    reader, writer = map(undo.enter_context, socket.socketpair())
    writer.setblocking(False)
    ended = threading.Event()
    watcher = threading.Thread(target=_watch, args=(reader, ended, message), daemon=True)
    watcher.start()
    undo.callback(watcher.join)
    undo.callback(writer.shutdown, socket.SHUT_WR)
    undo.callback(ended.set)
    undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False))


def _restorer() -> Callable[[], None]:
    """Return a function that puts back the present handlers of signals and of stray errors."""
    handlers = {number: signal.getsignal(number) or signal.SIG_DFL for number in (signal.SIGINT, signal.SIGTERM)}
    hooks = (sys.unraisablehook, threading.excepthook)

    def restore() -> None:
        sys.unraisablehook, threading.excepthook = hooks
        logging.disable(logging.NOTSET)
        for number, handler in handlers.items():
            signal.signal(number, handler)

    return restore


@contextmanager
def stoppable(message: str, owns_process: bool) -> Iterator[None]:
    """Within this block, Ctrl-C or SIGTERM raises KeyboardInterrupt, whatever error a library makes of it.

    If the block has not ended GRACE_S later, `message` is printed and the process ends. With `owns_process`, the
    process is about to end after the block, so later signals are ignored. Otherwise the former handlers are put back.
    """
    _requested.clear()
    with ExitStack() as undo:
        if not owns_process:
            undo.callback(_restorer())
        _start_watching(message, undo)
        try:
            signal.signal(signal.SIGINT, _interrupt)
            signal.signal(signal.SIGTERM, _interrupt)
            yield
        except BaseException:
            if is_requested():
                raise KeyboardInterrupt from None
            raise
        finally:
            _ignore_further_signals()


@contextmanager
def ctrl_c_cancels() -> Iterator[None]:
    """Within this block, Ctrl-C raises a KeyboardInterrupt that the command may go on from, as a prompt does."""
    _watched.discard(signal.SIGINT)
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, former)
        _watched.add(signal.SIGINT)
