"""Whether one mutant takes over, on any structure: by trials, exactly, or under weak selection."""
