"""The parts of a study: DGPs, statistics, resamplers, references and measures."""
