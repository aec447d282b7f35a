"""Sample rules files for three laws on drivers' hours. docs/laws.md says what each one keeps."""

import tomllib
from pathlib import Path
from typing import Any

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import listed

SAMPLES = {file.stem: file for file in sorted(Path(__file__).parent.glob("*.toml"))}


def sample_file(name: str) -> Path:
    if name not in SAMPLES:
        raise InputError(f'"{name}" is not a sample of rules; they are {listed(SAMPLES)}')
    return SAMPLES[name]


def sample_rules(name: str) -> dict[str, Any]:
    """The keywords of "gb-domestic", "eu-561" or "us-395". We claim no compliance with any law."""
    return tomllib.loads(sample_file(name).read_text(encoding="utf-8"))
