"""Rate limits, kept in each process's memory."""

import ipaddress
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache

MAX_KEYS = 50_000


class RateLimit:
    """A token bucket for each key. It holds a minute's allowance, so a whole flight can book at once."""

    def __init__(self, per_min: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_min = per_min
        self._clock = clock
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, key: Hashable) -> int:
        """Spend a token and return 0, or return the seconds until there is one."""
        now = self._clock()
        with self._lock:
            tokens, then = self._buckets.pop(key, (self._per_min, now))
            tokens = min(self._per_min, tokens + (now - then) * self._per_min / 60)
            allowed = tokens >= 1
            self._buckets[key] = (tokens - allowed, now)
            if len(self._buckets) > MAX_KEYS:
                self._buckets.popitem(last=False)
        return 0 if allowed else math.ceil((1 - tokens) * 60 / self._per_min)

    def give_back(self, key: Hashable) -> None:
        """Return the token of an attempt that should not count."""
        with self._lock:
            if key in self._buckets:
                tokens, then = self._buckets[key]
                self._buckets[key] = (tokens + 1, then)


@lru_cache(maxsize=4096)
def address_key(host: str) -> str:
    """What counts as one address. An IPv6 customer has a whole /64."""
    try:
        address = ipaddress.IPv6Address(host)
    except ValueError:
        return host
    return str(address.ipv4_mapped or address.packed[:8].hex())
