"""Small files, written where a test runs."""

from pathlib import Path

MONDAY = "2027-05-03"


def sheet(text, name="duties.csv"):
    """A slash between spaces ends a line."""
    Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return name


def noted(result, *words):
    """Whether exactly one note has all these words."""
    return sum(all(word in note for word in words) for note in result.notes) == 1
