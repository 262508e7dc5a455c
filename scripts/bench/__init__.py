"""The parts of the benchmark and of the paper's experiments."""
