"""Exact engines that run in a worker, on HiGHS or CP-SAT, and what their models share."""
