"""What every layer uses: errors, limits, array types, options, text and YAML."""
