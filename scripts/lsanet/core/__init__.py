"""What every part uses: limits, wording, provenance, threads, random streams and array types."""
