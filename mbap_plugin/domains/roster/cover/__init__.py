"""Cover for one duty of a published roster, and swaps in it."""
