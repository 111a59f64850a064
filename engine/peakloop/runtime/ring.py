"""A bounded buffer of samples, for one thread that writes and one that reads."""

from typing import Any


class Ring:
    """Keeps the latest ``capacity`` samples of ``size`` bytes. The writer never waits."""

    def __init__(self, size: int, capacity: int) -> None:
        self.size, self.capacity = size, capacity
        self.count = 0
        """How many were ever added."""
        # The spare place is the one that the writer may be filling.
        self._places = capacity + 1
        self._bytes = bytearray(size * self._places)

    @property
    def oldest(self) -> int:
        return max(self.count - self.capacity, 0)

    def add(self, sample: Any) -> None:
        at = self.count % self._places * self.size
        self._bytes[at : at + self.size] = sample
        self.count += 1

    def read(self, first: int, most: int) -> tuple[int, bytes]:
        """Where they start, and the samples from number ``first`` on, or from the oldest left."""
        while True:
            first = max(first, self.oldest)
            place = first % self._places
            count = min(most, self.count - first, self._places - place)
            data = bytes(self._bytes[place * self.size : (place + count) * self.size])
            # What the writer reached during the copy is spoilt.
            spoilt = max(self.oldest - first, 0)
            if spoilt < count or not count:
                return first + spoilt, data[spoilt * self.size :]
