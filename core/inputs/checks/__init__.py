"""Checks that take a record and return findings. A check only warns: it never changes a number."""
