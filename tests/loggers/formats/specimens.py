"""One small file of each format, all with the channels S1 and S2, at 100 Hz."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import scipy.io

from tests.loggers.formats import writers
from tests.loggers.formats.writers import START, START_NS


def specimens(s1, s2):
    count = len(s1)
    stamps_ns, seconds = np.arange(count) * 10**7, np.arange(count) / 100
    thirds = np.array_split(np.arange(count), 3)
    both = {"S1": s1, "S2": s2}
    timed = {"wf_start_time": START, "wf_increment": 0.01}
    fields = {"S1": ("IEEE4", s1.astype("<f4")), "S2": ("IEEE4B", s2.astype(">f4"))}
    variables = [(name, 0, 8, 0, values.astype("f4")) for name, values in both.items()]
    channels = [(name, "µm/m", 10, values) for name, values in both.items()]
    table = pd.DataFrame({"time": START + stamps_ns.astype("m8[ns]"), **both})
    found = {
        "tob1": writers.tob1(fields, START_NS + stamps_ns),
        "tob3": writers.tob3(s1),
        "udbf": writers.udbf(variables, stamps_ns.astype("u8")),
        "catman": writers.catman([("Time", "s", 10, seconds), *channels]),
        "tdms": b"".join(
            writers.tdms_segment({"S1": s1[part], "S2": s2[part]}, properties=timed)
            for part in thirds
        ),
        "lvm": writers.lvm_header()
        + b"".join(
            writers.lvm_segment(
                {"S1": (0.01, s1[part]), "S2": (0.01, s2[part])}, start_s=seconds[part[0]]
            )
            for part in thirds
        ),
        "uff58": writers.uff58("S1", s1) + writers.uff58("S2", s2, size=8),
        "uff58b": writers.uff58("S1", s1, order="<") + writers.uff58("S2", s2, order=">"),
        "sensorconnect": writers.sensorconnect(
            {"S1": "100Hz", "S2": "100Hz"}, zip(START_NS + stamps_ns, s1, s2, strict=True)
        ),
        "matlab6": _saved(scipy.io.savemat, {"time": seconds, **both}),
        "matlab7": _saved(scipy.io.savemat, {"time": seconds, **both}, do_compression=True),
        "parquet": table.to_parquet(write_page_checksum=True),
    }
    return found | {
        "gzip": gzip.compress(found["tob1"], mtime=0),
        "zip": _saved(_zip, found["tdms"]),
    }


def _saved(save, content, **keys):
    stream = io.BytesIO()
    save(stream, content, **keys)
    return stream.getvalue()


def _zip(stream, content):
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo("inside"), content, zipfile.ZIP_DEFLATED)
