"""Sources of distances, durations and route shapes, behind the interface in `source`."""
