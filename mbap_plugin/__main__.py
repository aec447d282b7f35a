"""`mbap` and `python -m mbap_plugin`. It imports nothing slow before it can hear Ctrl-C."""

import os
import signal
import sys
import traceback

_FAILED, _INTERRUPTED = 4, 130


def main() -> None:
    # An interrupted import can come out as any error, or be swallowed. No work is at stake yet.
    is_heard = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_heard:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        from mbap_plugin.cli.main import main as run
    except Exception:
        traceback.print_exc()
        sys.exit(_FAILED)
    if is_heard:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    run()


if __name__ == "__main__":
    main()
