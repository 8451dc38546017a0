"""The process that owns the participant's window."""

import os
import pickle
import queue
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from nfb.base.child_process import attach_to_engine
from nfb.base.errors import NfbError
from nfb.stimulus.colours import BACKGROUND
from nfb.stimulus.mailbox import Mailbox
from nfb.stimulus.options import ScreenOptions
from nfb.stimulus.plan import StagePlan, blame
from nfb.stimulus.sound import speaker
from nfb.stimulus.stage import Closed

TITLE = "nfb"
_LAST_WORDS_SECONDS = 2


def main(pickled_plan: bytes, mailbox: Mailbox, commands: Connection, reports: Connection) -> None:
    """Each message to the engine is a list of reports and the figures. The first means ready."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the engine's to handle
    attach_to_engine()
    # A thread does the sending, so that a busy engine cannot hold up a frame.
    outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    sender = threading.Thread(target=_forward, args=(outbox, reports, mailbox), daemon=True)
    sender.start()
    try:
        closed = _present(pickle.loads(pickled_plan), mailbox, commands, outbox)
    except NfbError as error:
        closed = Closed(str(error), failed=True)
    except (Exception, SystemExit) as error:
        closed = Closed(blame("the participant's window", error), failed=True)
    outbox.put(([closed] if closed else [], {}))
    outbox.put(None)
    sender.join(_LAST_WORDS_SECONDS)
    os._exit(0)  # the system frees the window and the sound device; their own teardown can hang


def _present(
    plan: StagePlan, mailbox: Mailbox, commands: Connection, outbox: "queue.SimpleQueue[Any]"
) -> Closed | None:
    from nfb.stimulus.presenter import Presenter

    silent = plan.needing_sound()
    if silent and speaker() is not None:
        silent = []
    if silent and not plan.simulated:
        raise NfbError(
            f"{silent[0]} needs sound, and no sound device could be opened. Connect "
            "loudspeakers or headphones; on Linux, install libportaudio2 as well."
        )
    presenter = Presenter(_open_window(plan.screen), plan, mailbox, outbox.put)
    outbox.put(([], {**presenter.figures(), "without_sound": silent}))
    while presenter.controls.quit is None:
        while commands.poll():
            match commands.recv():
                case "begin", block:
                    presenter.begin(block)
                case "end", _:
                    presenter.end()
                case "hold", message:
                    presenter.hold(message)
                case "tell", (value, asked_at):
                    presenter.tell(value, asked_at)
                case "answer", choice:
                    presenter.answer(choice)
                case "close", _:
                    presenter.close()
                    return None
        presenter.frame()
    presenter.close()
    return Closed(presenter.controls.quit, failed=False)


def _open_window(screen: ScreenOptions) -> Any:
    os.environ["PSYCHOPYNOPACKAGES"] = "1"
    try:
        import pyglet
        from psychopy import logging, visual

        logging.console.setLevel(logging.CRITICAL)
        screens = pyglet.canvas.get_display().get_screens()
        if screen.number > len(screens):
            raise NfbError(f"screen.number is {screen.number}, but there are only {len(screens)}.")
        chosen = screens[screen.number - 1]
        whole = (chosen.width, chosen.height)
        size = whole if screen.full_screen else tuple(map(min, screen.size, whole))
        at_the_right = [whole[0] - size[0], (whole[1] - size[1]) // 2]
        window = visual.Window(
            size,
            pos=at_the_right if screen.align == "right" else None,
            screen=screen.number - 1,
            fullscr=screen.full_screen,
            allowGUI=not screen.full_screen,
            color=BACKGROUND,
            colorSpace="rgb255",
            units="height",
            winType="pyglet",
            title=TITLE,
            checkTiming=False,
            autoLog=False,
            gammaErrorPolicy="ignore",
        )
    except NfbError:
        raise
    except Exception as error:
        raise NfbError(
            f"the participant's window could not be opened ({type(error).__name__}: {error}). "
            "`nfb doctor` shows what is missing; --headless runs without a window."
        ) from error
    window.winHandle.activate()
    return window


def _forward(outbox: "queue.SimpleQueue[Any]", reports: Connection, mailbox: Mailbox) -> None:
    with suppress(OSError):
        while (message := outbox.get()) is not None:
            reports.send(message)
            mailbox.count_sent()
