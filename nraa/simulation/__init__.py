"""The Monte Carlo: batches of samples, run on workers and kept on disk."""
