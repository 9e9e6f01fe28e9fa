"""From a composed config to a checked design: its cells, methods and measures."""
