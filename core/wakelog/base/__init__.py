"""What every layer uses: errors, times, spans, numbers, models and units."""
