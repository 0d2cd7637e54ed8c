"""What `benchmarks/accuracy.py` measures. It uses only Boneset's public functions."""
