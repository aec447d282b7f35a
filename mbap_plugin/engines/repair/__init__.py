"""Branch and price, for instances that ask to stay near a given split."""
