"""Making, changing and publishing plans."""
