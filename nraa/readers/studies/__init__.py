"""Other tools' studies, as nraa's settings and tables, with an account of what became of each part."""
