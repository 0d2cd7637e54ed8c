"""Builds the extension for every platform on Linux, and tests it as far as Linux can."""
