"""A scheduling back end, JSON in and JSON out. Give it examples/shop/request.json."""

import json
import sys
from pathlib import Path

import mbap_plugin as mbap


def handle(body: bytes) -> tuple[int, str]:
    """The status and the body of the response, for any web framework or queue to send."""
    try:
        problem = mbap.Problem.from_json(body)
    except mbap.InputError as error:
        return 422, json.dumps({"errors": [str(fault) for fault in error.faults]})
    return 200, mbap.run(problem, time_limit=5).to_json()


if __name__ == "__main__":
    print(*handle(Path(sys.argv[1]).read_bytes()))
