"""What is known of the taxa: lineages, ranks and nesting."""
