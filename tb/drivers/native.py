"""Bulk runs under Verilator. The model is a shared library, since VPI is far slower than the model."""

import ctypes
import sys

from ..job import Link
from ..scoreboard.bulk import Bulk

# Few enough that a slow state machine still lets this process show that it is alive.
_CYCLES_IN_A_CALL = 200_000


def main(library_path: str) -> None:
    link, library = Link(), ctypes.CDLL(library_path)
    in_bytes, out_bytes = library.input_bytes(), library.output_bytes()
    run = Bulk(link, in_bytes, out_bytes)
    library.start(link.job.period_ns, link.job.config.cycles_to_empty)
    run.end_power_up()
    for inputs, expected in run.chunks():
        count, outputs = len(inputs) // in_bytes, ctypes.create_string_buffer(len(expected))
        library.load(inputs, outputs, count, link.job.patience)
        while library.advance(_CYCLES_IN_A_CALL):
            run.alive()
        if run.heard_complaint() or library.has_ended():
            break
        received, got = library.received_count(), outputs.raw
        if received != count or got != expected:
            slots = [
                slice(index * out_bytes, (index + 1) * out_bytes) for index in range(min(received, count))
            ]
            wrong = next((index for index, slot in enumerate(slots) if got[slot] != expected[slot]), None)
            if wrong is None:
                run.fail(min(received, count - 1), None, "the design hangs, or a beat is lost or extra")
            else:
                run.fail(wrong, format(int.from_bytes(got[slots[wrong]], "little"), f"0{8 * out_bytes}b"))
            break
    library.stop()
    run.finish()


if __name__ == "__main__":
    main(sys.argv[1])
