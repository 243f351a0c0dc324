"""The two-stage least-cost dispatch of NRAA 5.5."""
