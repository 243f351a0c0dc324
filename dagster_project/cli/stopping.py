"""End a command within seconds of Ctrl-C or SIGTERM, whatever it is doing.

The signal raises KeyboardInterrupt, so that the command can tidy up. But Python raises that only between its own
instructions, and some libraries swallow it or turn it into another error. So a thread hears of the signal too, and ends
the process if the command has not ended soon after. That is safe, since every file is written whole or not at all.
"""

import atexit
import faulthandler
import logging
import math
import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from nraa.core import progress
from nraa.dagster_project.cli.arguments import FAILED

GRACE_S = 4.0  # for the command to end by itself
_TIDYING_S = 2.0  # for deleting temporary files after that
_WAKE_EVERY_S = 0.25
_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_requested = threading.Event()
_ending = set(_SIGNALS)  # those that end the command just now
_cancellers: list[Callable[[], None]] = []


def is_requested() -> bool:
    """Return whether a signal has asked the command to stop."""
    return _requested.is_set()


def _take_note() -> None:
    """Record the request, and silence what libraries say when they are cut short."""
    _requested.set()
    sys.unraisablehook = lambda _: None
    threading.excepthook = lambda _: None
    logging.disable()


def _interrupt(*_: object) -> None:
    _take_note()
    _ignore_further_signals()
    raise KeyboardInterrupt


def _ignore_further_signals() -> None:
    """Let no signal cut the tidying short. The watching thread still hears of each."""
    for number in _SIGNALS:
        signal.signal(number, lambda *_: None)


def _limit_tidying() -> None:
    """End the process with status 1 if it is still there in _TIDYING_S. This timer needs no interpreter to do so."""
    faulthandler.dump_traceback_later(_TIDYING_S, file=os.open(os.devnull, os.O_WRONLY), exit=True)


def _let_process_end() -> None:
    """Keep a slow exit from outlasting a signal, whether that has come or is yet to."""
    if is_requested():
        _limit_tidying()
    else:
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_DFL)


def _end_process(message: str) -> None:
    _limit_tidying()
    try:
        for worker in multiprocessing.active_children():
            worker.kill()
        progress.idle()
        os.write(2, f"{message}{os.linesep}".encode())
        atexit._run_exitfuncs()  # these delete the temporary folders
    finally:
        os._exit(FAILED)


def _wake_main_thread() -> None:
    """Cut short any call that the main thread waits in. Once Polars is imported, SIGINT no longer does."""
    if sys.platform != "win32":
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)


def _watch(signals: socket.socket, ended: threading.Event, message: str) -> None:
    while number := signals.recv(1):
        if number[0] not in _SIGNALS:
            continue
        ends_command = number[0] in _ending
        if ends_command:
            _take_note()
        for cancel in _cancellers:
            cancel()
        _wake_main_thread()
        if ends_command:
            # The main thread may have been just about to wait when it was woken, so it is woken until it ends.
            for _ in range(math.ceil(GRACE_S / _WAKE_EVERY_S)):
                if ended.wait(min(GRACE_S, _WAKE_EVERY_S)):
                    return
                _wake_main_thread()
            _end_process(message)


def _start_watching(message: str, undo: ExitStack) -> None:
    """Start the thread that hears of each signal, whichever library has put in a handler of its own."""
    reader, writer = map(undo.enter_context, socket.socketpair())
    writer.setblocking(False)
    if sys.platform != "win32":
        signal.signal(signal.SIGURG, lambda *_: None)  # it is ignored by default, and would then wake nothing
    ended = threading.Event()
    watcher = threading.Thread(target=_watch, args=(reader, ended, message), daemon=True)
    watcher.start()
    undo.callback(watcher.join)
    undo.callback(writer.shutdown, socket.SHUT_WR)
    undo.callback(ended.set)
    undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False))


def _restorer() -> Callable[[], None]:
    """Return a function that puts back the present handlers of signals and of stray errors."""
    handlers = {number: signal.getsignal(number) or signal.SIG_DFL for number in _SIGNALS}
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

    If the block has not ended GRACE_S later, `message` is printed and the process ends. `owns_process` says that
    the process will end after the block. Otherwise the former handlers are put back.
    """
    _requested.clear()
    with ExitStack() as undo:
        undo.callback(_let_process_end if owns_process else _restorer())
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
def cancelled_by(cancel: Callable[[], None]) -> Iterator[None]:
    """Within this block, a signal also calls `cancel` from another thread, to stop a library that heeds no signal."""
    _cancellers.append(cancel)
    try:
        yield
    finally:
        _cancellers.remove(cancel)


@contextmanager
def ctrl_c_cancels() -> Iterator[None]:
    """Within this block, Ctrl-C raises a KeyboardInterrupt that the command may go on from, as a prompt does."""
    _ending.discard(signal.SIGINT)
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, former)
        _ending.add(signal.SIGINT)
