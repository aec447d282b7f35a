"""Cover for one duty of a published roster."""
