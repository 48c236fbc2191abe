"""HTTP: the JSON API, the pages, and the guards in front of both."""
