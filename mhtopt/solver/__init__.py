"""From a spec to a certified policy."""
