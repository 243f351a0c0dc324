"""Let Ctrl-C stop HiGHS, which otherwise holds back Python's signal handlers until it has finished."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

import highspy

_Handler = Callable[[int, FrameType | None], Any]


def run_interruptibly(highs: highspy.Highs) -> None:
    """Run `highs`. If a handler of SIGINT or SIGTERM raises meanwhile, stop it and raise that.

    Handlers run whenever HiGHS calls back into Python. HiGHS would take their exception for a failure of its own, so
    it is held until the run has ended. The calls cost a little, so this is for programmes that can take long.
    """
    if threading.current_thread() is not threading.main_thread():  # only that one is given signals
        highs.run()
        return
    raised: list[BaseException] = []
    handlers: dict[int, _Handler] = {}

    def hold_exception(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as exception:
            raised.append(exception)

    def stop_if_raised(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(bool(raised))

    callbacks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                handlers[number] = handler
                signal.signal(number, hold_exception)
        for callback in callbacks:
            callback.subscribe(stop_if_raised)
        highs.run()
    finally:
        for callback in callbacks:
            callback.unsubscribe(stop_if_raised)
        for held, handler in handlers.items():
            if signal.getsignal(held) is hold_exception:  # unless the handler has put another in its place
                signal.signal(held, handler)
    if raised:
        raise raised[0]
