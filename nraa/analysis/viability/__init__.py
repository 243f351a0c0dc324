"""Economic viability: what is built and what retires, when each resource must live on its rent."""
