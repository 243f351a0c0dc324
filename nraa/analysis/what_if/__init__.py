"""The study again on the same draws: with a change, another strategy, or out-of-market measures."""
