"""What is known of the samples: metadata, times, subjects and the environment."""
