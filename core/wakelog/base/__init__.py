"""What every layer uses: errors, times, spans, models and units."""
