"""Systems of NREL's Probabilistic Resource Adequacy Suite (PRAS), from its `.pras` files."""
