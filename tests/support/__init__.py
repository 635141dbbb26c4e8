"""Starts the real programs and servers that the tests and the benchmark talk to, all on loopback."""
