"""From trip history to a network: the hub, the stops and the fares. `pipeline` is the way in."""
