"""Writes the fuzzers' first inputs into FOLDER/table-PRECISION and FOLDER/link-PRECISION: `fuzz_seeds.py FOLDER`."""

import struct
import sys
from pathlib import Path

import ground
import sil
from c_core.binding import lib
from fsw.cores import converted, telecommand
from sil.board.bundle import record_packets
from sil.board.core import REQUESTS
from sil.board.link import request_frame

RAW = 0x8000


def session(scenario, design):
    """A short run's requests, as the pieces that c_core/fuzz/link.c takes."""
    table = design.table
    data, precision = bytes(table), table.precision
    requests = [REQUESTS["start"]]
    requests += [REQUESTS["upload"] + struct.pack("<I", at) + data[at : at + 500] for at in range(0, len(data), 500)]
    requests += [REQUESTS["stage"] + struct.pack("<I", len(data)), REQUESTS["activate"]]
    packets = record_packets(scenario, design, 0)
    for index, mode in enumerate(table.modes):
        order = converted(telecommand(lib.SK_ORDER_SET_MODE, index), "sk_telecommand", precision)
        requests.append(REQUESTS["obey"] + order.tobytes())
        requests += [
            REQUESTS["step"] + converted(each, "sk_sensors", precision).tobytes() for each in packets[mode][-4:]
        ]
    last = request_frame(len(requests) + 1, REQUESTS["memory"])
    pieces = [struct.pack(">H", len(request)) + request for request in requests]
    return b"".join([*pieces, struct.pack(">H", RAW | 2 * len(last)), last, last])


def main(folder):
    for name in sil.examples():
        scenario = sil.load(name)
        for precision in ("double", "single"):
            design = ground.design(scenario, precision)
            for fuzzer, seed in (("table", bytes(design)), ("link", session(scenario, design))):
                path = folder / f"{fuzzer}-{precision}" / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(seed)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
