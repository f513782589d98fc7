"""From YAML as people write it to typed, validated settings."""
