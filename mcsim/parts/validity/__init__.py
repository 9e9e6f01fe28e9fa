"""Whether a method suits its data: refusals, caveats, and what to use instead."""
