"""Runs commands at the same time, which tox cannot: python tests/at_once.py "COMMAND" ..."""

import shlex
import subprocess
import sys

if __name__ == "__main__":
    running = {line: subprocess.Popen(shlex.split(line)) for line in sys.argv[1:]}
    if failed := [line for line, process in running.items() if process.wait()]:
        sys.exit(f"failed: {', '.join(failed)}")
