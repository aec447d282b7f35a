"""Packings whose bins differ: in speed, in what they can hold, or in what they had before."""
