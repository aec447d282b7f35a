"""What engines run on: the clock, threads, worker processes and compiled kernels."""
