"""What every layer uses: settings, errors, tables, randomness, progress and resuming."""
