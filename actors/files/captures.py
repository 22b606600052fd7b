"""The times and lengths of the packets in a pcap or pcapng file.

Only record headers are read. A packet's size is its length on the wire, which is more than the file holds when the
capture kept only the start of each packet.
"""

import gzip
import io
import zlib
from array import array
from dataclasses import dataclass
from struct import Struct, unpack_from

import numpy as np
from numpy.typing import NDArray

from actors import limits
from actors.errors import InputError, refusal

# Magic number: byte order, ticks a second, bytes in a record's header.
_PCAP = {
    magic[::step]: (order, ticks, header)
    for magic, ticks, header in (
        (b"\xa1\xb2\xc3\xd4", 10**6, 16),
        (b"\xa1\xb2\x3c\x4d", 10**9, 16),
        (b"\xa1\xb2\xcd\x34", 10**6, 24),
    )
    for step, order in ((1, ">"), (-1, "<"))
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_RESOLUTION, _OFFSET = 9, 14
_LONGEST_PACKET = 1 << 28

Packets = tuple[NDArray[np.float64], NDArray[np.float64]]


def is_capture(data: bytes) -> bool:
    return data[:4] in _PCAP or data[:4] == _SECTION


def unpacked(data: bytes, place: str) -> bytes:
    """The capture inside a gzip file. Any other data comes back as it is."""
    if data[:2] != b"\x1f\x8b":
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            if not is_capture(stream.read(4)):
                raise refusal(place, "only captures can be read while gzipped; unpack the file")
            # Measured before it is kept, so that a small file can't fill the memory.
            if stream.seek(limits.DATA_BYTES + 1) > limits.DATA_BYTES:
                limit = f"{limits.DATA_BYTES / 1e6:,.0f} MB"
                raise refusal(place, f"unpacked, the capture is larger than the limit of {limit}; split it")
            stream.seek(0)
            return stream.read()
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        cause = "cut off" if isinstance(error, EOFError) else "damaged"
        raise refusal(place, f"the gzipped capture is {cause}; copy the file again") from None


def parse_capture(data: bytes, place: str) -> Packets:
    """The times, in seconds from the earliest, and the sizes, in the order of the file."""
    records = _Records(place)
    (_read_pcapng if data[:4] == _SECTION else _read_pcap)(data, records)
    if not records.sizes:
        raise refusal(place, "the capture holds no packets")
    # Whole seconds are taken off first: a float can't hold nanoseconds since 1970.
    seconds = np.array(records.seconds)
    nanoseconds = (seconds - seconds.min()) * 1e9 + np.array(records.nanoseconds)
    return (nanoseconds - nanoseconds.min()) / 1e9, np.array(records.sizes)


class _Records:
    def __init__(self, place: str) -> None:
        self.place = place
        self.seconds, self.nanoseconds, self.sizes = array("d"), array("d"), array("d")

    def cut_off(self, offset: int) -> InputError:
        return refusal(
            self.place,
            f"the capture is cut off: the record at byte {offset:,}, after {len(self.sizes):,} whole packets, is"
            f" incomplete; copy the file again, or keep its first {offset:,} bytes",
        )

    def damaged(self, offset: int, cause: str) -> InputError:
        return refusal(
            self.place, f"the capture is damaged at byte {offset:,}, after {len(self.sizes):,} packets: {cause}"
        )


def _read_pcap(data: bytes, records: _Records) -> None:
    order, ticks, header = _PCAP[data[:4]]
    unpack, offset, end = Struct(f"{order}IIII").unpack_from, 24, len(data)
    if end < offset:
        raise refusal(records.place, "the capture is cut off inside its header; copy the file again")
    scale = 1e9 / ticks
    while offset < end:
        if offset + header > end:
            raise records.cut_off(offset)
        seconds, fraction, kept, size = unpack(data, offset)
        if not 0 < (size := max(size, kept)) < _LONGEST_PACKET:
            raise records.damaged(offset, f"a packet can't be {size:,} bytes long")
        if offset + header + kept > end:
            raise records.cut_off(offset)
        records.seconds.append(seconds)
        records.nanoseconds.append(fraction * scale)
        records.sizes.append(size)
        offset += header + kept


@dataclass(frozen=True)
class _Clock:
    ticks: int = 10**6
    offset: int = 0


def _read_pcapng(data: bytes, records: _Records) -> None:
    order, offset = "<", 0
    clocks: list[_Clock] = []
    while offset < len(data):
        if offset + 12 > len(data):
            raise records.cut_off(offset)
        if data[offset : offset + 4] == _SECTION:
            order, clocks = _ORDERS.get(data[offset + 8 : offset + 12], ""), []
            if not order:
                raise records.damaged(offset, "a section doesn't give its byte order")
        kind, length = unpack_from(f"{order}II", data, offset)
        if length < (32 if kind in (_PACKET, _OLD_PACKET) else 12) or length % 4:
            raise records.damaged(offset, f"a block can't be {length:,} bytes long")
        if offset + length > len(data):
            raise records.cut_off(offset)
        if data[offset + 4 : offset + 8] != data[offset + length - 4 : offset + length]:
            raise records.damaged(offset, "the two lengths of a block differ")
        if kind in (_PACKET, _OLD_PACKET):
            layout = f"{order}IIIII" if kind == _PACKET else f"{order}HxxIIII"
            interface, high, low, kept, size = unpack_from(layout, data, offset + 8)
            if interface >= len(clocks) or not (size or kept):
                raise records.damaged(offset, "a packet is empty, or names an interface that the file doesn't describe")
            clock = clocks[interface]
            seconds, fraction = divmod(high << 32 | low, clock.ticks)
            records.seconds.append(seconds + clock.offset)
            records.nanoseconds.append(fraction * 10**9 / clock.ticks)
            records.sizes.append(max(size, kept))
        elif kind == _INTERFACE:
            clocks.append(_clock(data[offset + 16 : offset + length - 4], order))
        elif kind == _SIMPLE_PACKET:
            raise refusal(records.place, "the capture has packets without timestamps; record it with enhanced blocks")
        offset += length


def _clock(options: bytes, order: str) -> _Clock:
    """Each interface counts time in its own ticks, from its own origin."""
    clock, at = _Clock(), 0
    while at + 4 <= len(options):
        code, length = unpack_from(f"{order}HH", options, at)
        value = options[at + 4 : at + 4 + length]
        if code == _RESOLUTION and value:
            clock = _Clock((2 if value[0] & 0x80 else 10) ** (value[0] & 0x7F), clock.offset)
        elif code == _OFFSET and len(value) == 8:
            clock = _Clock(clock.ticks, unpack_from(f"{order}q", value)[0])
        at += 4 + length + -length % 4
    return clock
