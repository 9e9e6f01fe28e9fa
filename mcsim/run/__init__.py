"""Running a study: chunks, workers, the store of outcomes, and summaries."""
