"""The whole path, from trips to report, on a synthetic city. `tour` is the way in."""
