"""The largest inputs accepted, so that a slip of the pen is a message and not a memory error."""

from mbap_plugin.core.errors import InputError

MOST = {
    "nodes": 30_000_000,
    "possible edges": 1_000_000_000,
    "rule entries": 100_000_000,
    "rows": 2_000_000,
    "cells": 50_000_000,
    "bytes": 256 * 2**20,
    "unpacked bytes": 1024 * 2**20,
    "days": 800,
    "drivers": 20_000,
    "risks": 5_000,
    "machines": 100_000,
}


def check_size(kind: str, count: int, subject: str, advice: str = "") -> None:
    """Refuse `subject` if it has more of `kind` than we accept."""
    if count > MOST[kind]:
        raise InputError(f"{subject}: {count:,} {kind}, and the limit is {MOST[kind]:,}{advice}")
