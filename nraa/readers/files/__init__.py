"""The shared reading layer: from files, as people save them, to typed columns or clear faults."""
