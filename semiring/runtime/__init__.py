"""Compilation, threads, memory, options and traces: what every kernel stands on."""
