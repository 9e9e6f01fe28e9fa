"""What every layer uses: parts' keys, the formula language, spellings and safe file writes."""
