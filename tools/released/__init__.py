"""Fixtures of a release: what users store with it, and what their programs call."""
