"""Tables and formats, in and out."""
