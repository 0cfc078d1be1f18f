import signal

import pytest


@pytest.fixture
def interruptible():
    """Let Ctrl-C through, to child processes too: a shell's background job starts deaf to it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
