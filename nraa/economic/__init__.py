"""The two-stage least-cost dispatch."""
