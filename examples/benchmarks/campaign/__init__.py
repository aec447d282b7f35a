"""The differential campaign: each exact engine alone against brute force."""
