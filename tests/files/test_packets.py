import gzip
import struct

import pytest

from actors.errors import InputError, InputWarning
from actors.files.packets import read_packets

SECOND = 1_700_000_000


def pcap(order="<", magic=0xA1B2C3D4, ticks=10**6):
    """Two packets a quarter of a second apart, of which only four bytes were kept."""
    records = [struct.pack(f"{order}IIII4x", SECOND, part * ticks // 4, 4, size) for part, size in ((1, 60), (2, 1500))]
    return struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, 4, 1) + b"".join(records)


def block(order, kind, body):
    return struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)


def pcapng(order="<"):
    """The same packets, on a microsecond interface and on a nanosecond one that counts from its own origin."""

    def packet(interface, stamp, size):
        return block(order, 6, struct.pack(f"{order}IIIII4x", interface, stamp >> 32, stamp % 2**32, 4, size))

    return (
        block(order, 0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
        + block(order, 1, struct.pack(f"{order}HHI", 1, 0, 4))
        + block(order, 1, struct.pack(f"{order}HHIHHB3xHHq", 1, 0, 4, 9, 1, 9, 14, 8, SECOND))
        + packet(0, SECOND * 10**6 + 250_000, 60)
        + block(order, 5, bytes(12))
        + packet(1, 500_000_000, 1500)
    )


@pytest.fixture
def read(tmp_path):
    def read(content, name="trace", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_packets(tmp_path / name, **options))

    return read


@pytest.mark.parametrize(
    "content",
    [
        pcap(),
        pcap(">"),
        pcap(magic=0xA1B23C4D, ticks=10**9),
        pcapng(),
        pcapng(">"),
        gzip.compress(pcapng()),
        "  0.000000   60 \n  0.250000  1500 \n",
        "1 0 60\n2 0.25 1500\n",
        "Size,Time\n60,0\n1500,0.25\n",
        "Lab capture\n\ntime (ms);length (bits)\r\n0,0;480\r\n250,0;12000\r\n".encode("utf-16"),
        "time_us\tbytes\n0\t60\n250000\t1500\n",
        f"frame.time_epoch,frame.len\n{SECOND}.25,60\n{SECOND}.5,1500\n",
        "time,size\n23:59:59.875,60\n00:00:00.125,1500\n",
        "timestamp,size\n2024-03-01T10:00:00.250,60\n2024-03-01T10:00:00.500,1500\n",
        '"No.","Time","Source","Length","Info"\n"1","0.0","10.0.0.1","60","a, b"\n"2","0.25","10.0.0.2","1500","c"\n',
    ],
    ids=range(15),
)
def test_every_form_gives_the_same_packets(read, content):
    assert read(content) == [(0, 60), (0.25, 1500)]


@pytest.mark.parametrize("capture", [pcap(), pcapng()], ids=["pcap", "pcapng"])
def test_capture_cut_anywhere_in_its_last_packet_is_refused(read, capture):
    for missing in range(1, 20):
        with pytest.raises(InputError, match=r"cut off.*after 1 whole packet"):
            read(capture[:-missing])


@pytest.mark.parametrize("capture", [pcap(), pcapng()], ids=["pcap", "pcapng"])
@pytest.mark.filterwarnings("ignore::actors.errors.InputWarning")
def test_damaged_capture_never_crashes_the_reader(read, capture):
    outcomes = set()
    for at in range(len(capture)):
        for content in (capture[:at], capture[:at] + b"\xff" + capture[at + 1 :]):
            try:
                outcomes.add(len(read(content, "a.pcap")))
            except InputError:
                outcomes.add("refused")
    assert outcomes == {1, 2, "refused"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pcap()[:24], "holds no packets"),
        ("time,size\n0,60\n1,-4\n", "row 3, column size: a packet's size must be above 0"),
        ("time,size\n0,60\n1,61\nsoon,4\n", "row 4, column time"),
        ("time (fortnights),size\n0,60\n", "unknown unit 'fortnights'"),
        ("time,size (kb)\n0,60\n", "may mean bits or bytes"),
        (gzip.compress(pcap())[:-9], "gzipped capture is cut off"),
        (gzip.compress(b"0 60\n"), "unpack the file"),
        ("90 0.5\n60 1.5\n", "sizes seem to come before the times"),
        ("when,weight\n0,60\n", "which column holds the times"),
        ("time,weight\n0,60\n", "which column holds the sizes"),
        ("5 0 60\n9 1 60\n", "which column holds the times"),
    ],
    ids=range(11),
)
def test_unusable_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_gzipped_capture_is_held_to_the_size_limit(read, monkeypatch):
    monkeypatch.setattr("actors.limits.DATA_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(gzip.compress(pcap() + bytes(2000)))


@pytest.mark.parametrize(("unit", "ticks"), [("ms", 10**3), ("µs", 10**6), ("ns", 10**9)])
def test_unix_times_show_their_unit(read, unit, ticks):
    with pytest.warns(InputWarning, match=f"Unix times in {unit}"):
        assert read(f"time,size\n{SECOND * ticks},60\n{(SECOND + 2) * ticks},70\n") == [(0, 60), (2, 70)]


def test_columns_can_be_named(read):
    assert read("a,b,c\n9,60,2\n", columns={"time": "c", "size": "2"}) == [(2, 60)]


def test_times_alone_count_as_arrivals_with_a_warning(read):
    with pytest.warns(InputWarning, match="no sizes"):
        assert read("0.5\n2\n") == [(0.5, 1), (2, 1)]


def test_public_captures_have_their_published_totals(reference_data):
    http = read_packets(reference_data / "network" / "http.pcap")
    assert (len(http), http.sizes.sum(), http.duration) == (43, 25_091, 30.393704)
    with pytest.warns(InputWarning, match="1 timestamp is out of order"):
        many = read_packets(reference_data / "network" / "many_interfaces-1.pcapng")
    assert (len(many), many.sizes.sum()) == (64, 15_954)


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("Date,Time,Size\n2024-01-01,10:00:00,60\n2024-01-03,10:00:02,60", 2 * 86_400 + 2),
        ("Time,Size\n08:00:00,60\n21:00:00,60", 13 * 3600),
    ],
)
def test_times_of_day_keep_their_days(tmp_path, text, span):
    (tmp_path / "t.csv").write_text(text)
    assert read_packets(tmp_path / "t.csv").times.tolist() == [0, span]


def test_a_table_of_binned_packets_is_told_of(tmp_path):
    (tmp_path / "t.csv").write_text("time,packets,bytes\n1,10,900\n2,3,200")
    with pytest.warns(InputWarning, match="each row is read as one packet"):
        read_packets(tmp_path / "t.csv")


def test_a_step_back_passes_midnight_aloud(tmp_path):
    (tmp_path / "t.csv").write_text("Time,Size\n18:00:00,60\n07:00:00,60")
    with pytest.warns(InputWarning, match="row 3: .* passed midnight"):
        assert read_packets(tmp_path / "t.csv").times.tolist() == [0, 13 * 3600]
