"""The adequacy dispatch: the least unserved energy of one sample."""
