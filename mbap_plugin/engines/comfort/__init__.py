"""The search for comfort, which starts once the heaviest load is settled."""
