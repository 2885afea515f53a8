"""Writes each binary format from its description, since the public files show few variants."""

import struct

import numpy as np

START = np.datetime64("2025-03-01T10:00:00", "ns")
START_NS = int(START.astype(np.int64))
START_DAYS = 25_569 + START_NS / 86_400e9
_NS_TO_1990 = 631_152_000 * 10**9


def wave(samples, phase=0.0):
    """Values that single precision and six decimals both hold exactly."""
    return np.rint(800 * np.sin(np.arange(samples) / 7 + phase)) / 8


def _lines(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows).encode()


def _campbell_fields(fields):
    return (
        list(fields),
        ["RN" if name == "RECORD" else "uE" for name in fields],
        ["Smp"] * len(fields),
        [t for t, _ in fields.values()],
    )


def _records(columns):
    return np.rec.fromarrays(list(columns)).tobytes()


def tob1(fields, times_ns=None):
    """`fields` maps names to a Campbell type and an array that has its bytes."""
    if times_ns is not None:
        seconds, nanoseconds = np.divmod(np.asarray(times_ns) - _NS_TO_1990, 10**9)
        counts = {"SECONDS": seconds, "NANOSECONDS": nanoseconds, "RECORD": np.arange(len(seconds))}
        fields = {name: ("ULONG", own.astype("<u4")) for name, own in counts.items()} | fields
    origin = ["TOB1", "bridge", "CR6", "1", "CR6.Std.12", "CPU:a.cr6", "1", "Fast"]
    return _lines(origin, *_campbell_fields(fields)) + _records(v for _, v in fields.values())


STAMP, PER_FRAME = 0x1234, 10


def tob3_header(interval="10 MSEC", per_frame=PER_FRAME):
    return _lines(
        ["TOB3", "bridge", "CR6", "1", "CR6.Std.12", "CPU:a.cr6", "1", "2025-03-01 10:00:00"],
        ["Fast", interval, 16 + 4 * per_frame, 1000, STAMP, "Sec100Usec", 0, 0, 0],
        *_campbell_fields({"S1": ("IEEE4B", None)}),
    )


def tob3_frame(values, first, count=PER_FRAME, stamp=STAMP, is_minor=False, step_ns=10**7):
    """Records `first` to `first + count` of a table that has `values` every `step_ns`."""
    seconds, fraction_ns = divmod(START_NS + first * step_ns - _NS_TO_1990, 10**9)
    body = values[first : first + count].astype(">f4").tobytes()
    flags = (0x8000 | 16 + len(body)) if is_minor else 0
    head = struct.pack("<III", seconds, fraction_ns // 100_000, first)
    return head + body + struct.pack("<HH", flags, stamp)


def tob3(values):
    frames = (tob3_frame(values, first) for first in range(0, len(values), PER_FRAME))
    return tob3_header() + b"".join(frames)


def _counted(content, code):
    return struct.pack(code, len(content)) + content


def udbf(variables, stamps, *, order="<", version=107, tick_s=1e-9, rate_hz=100.0, checksum=False):
    """`variables` are (name, direction, type, decimals, values or None). `stamps` may be None."""
    word = order + "H"
    head = struct.pack(order + "BH", order == ">", version)
    head += _counted(b"UniversalDataBinFile - Gantner Instruments\0", word)
    head += bytes([checksum]) + _counted(b"\1\0\0\0module", word) + struct.pack(order + "d", 1)
    if version >= 107:
        head += struct.pack(word, 0 if stamps is None else {"u": 14, "f": 12}[stamps.dtype.kind])
    tick_s = 0 if stamps is None else tick_s
    head += struct.pack(order + "dddH", tick_s, START_DAYS, rate_hz, len(variables))
    for name, direction, type, decimals, _ in variables:
        head += _counted(name.encode() + b"\0", word)
        head += struct.pack(order + "4H", direction, type, 8, decimals)
        head += _counted("µm/m\0".encode("cp1252"), word) + _counted(b"", word)
    head += b"*" * (8 + -(len(head) + 8) % 16)
    columns = [own for own in (stamps, *(v[-1] for v in variables)) if own is not None]
    content = head + _records(own.astype(own.dtype.newbyteorder(order)) for own in columns)
    return content + struct.pack(order + "I", sum(content)) if checksum else content


def catman(channels, width=8, start_days=START_DAYS, saved_days=START_DAYS + 1):
    """`channels` are (name, unit, step in ms, values)."""
    headers = data = b""
    for number, (name, unit, step_ms, values) in enumerate(channels):
        extended = struct.pack("<dd124xB7x", start_days, step_ms, {8: 0, 4: 1, 2: 2}[width])
        headers += struct.pack("<hi", number, len(values))
        headers += b"".join(_counted(text.encode("cp1252"), "<h") for text in (name, unit, ""))
        headers += struct.pack("<hhd", 0, 8, saved_days) + _counted(extended, "<i") + bytes(11)
        if width == 2:
            low, high = values.min(), values.max()
            counts = np.rint((values - low) / (high - low) * 32_767)
            data += struct.pack("<dd", low, high) + counts.astype("<u2").tobytes()
        else:
            data += values.astype(f"<f{width}").tobytes()
    start = 6 + 2 * 33 + 10 + 10 + 4 * len(channels) + len(headers)
    texts = [b"", b"%10d" % (start + len(data)), *[b""] * 31]
    opening = struct.pack("<hi", 5012, start) + b"".join(_counted(text, "<h") for text in texts)
    return (
        opening
        + struct.pack("<hi", len(channels), 0)
        + bytes(4 * len(channels) + 4)
        + headers
        + data
    )


_TDMS_TYPES = {"i1": 1, "i2": 2, "i4": 3, "i8": 4, "u1": 5, "u2": 6, "f4": 9, "f8": 10}


def tdms_segment(channels, *, order="<", interleaved=False, described=True, properties=None):
    """One chunk of a group "g". npTDMS's own writer has none of these options."""
    described_bytes = struct.pack(order + "I", len(channels))
    for name, values in channels.items():
        described_bytes += _counted(f"/'g'/'{name}'".encode(), order + "I")
        type = _TDMS_TYPES[values.dtype.str[1:]]
        described_bytes += struct.pack(
            order + "IIIQI", 20, type, 1, len(values), len(properties or {})
        )
        for key, value in (properties or {}).items():
            described_bytes += _counted(key.encode(), order + "I")
            if isinstance(value, np.datetime64):
                seconds, rest_ns = divmod(int(value.astype("M8[ns]").astype(np.int64)), 10**9)
                whole = (seconds + 2_082_844_800 << 64) + (rest_ns << 64) // 10**9
                described_bytes += struct.pack(order + "I", 0x44)
                described_bytes += whole.to_bytes(16, "little" if order == "<" else "big")
            else:
                described_bytes += struct.pack(order + "Id", 10, value)
    described_bytes *= described
    columns = [values.astype(values.dtype.newbyteorder(order)) for values in channels.values()]
    data = _records(columns) if interleaved else b"".join(own.tobytes() for own in columns)
    flags = 8 + 6 * described + 32 * interleaved + 64 * (order == ">")
    sizes = struct.pack(order + "IQQ", 4713, len(described_bytes + data), len(described_bytes))
    return b"TDSm" + struct.pack("<I", flags) + sizes + described_bytes + data


def uff58(name, values, *, step_s=0.01, times=None, order=None, size=4, kind=1, date=None, node=0):
    """Binary in the byte `order`, or ASCII without one. Uneven if `times` are given."""
    lines = [
        *(name, "NONE", date or "01-Mar-25 10:00:00", "NONE", "NONE"),
        f"{kind:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{-3:4} {'NONE':10}{0:10}{0:4}",
        f"{size // 2:10}{len(values):10}{times is None:10}{0:13.5E}{step_s:13.5E}{0:13.5E}",
        f"{17 if kind == 1 else 18:10}{0:5}{0:5}{0:5} {'Time':20} {'s':20}",
        f"{3:10}{0:5}{0:5}{0:5} {'Strain':20} {'um/m':20}",
        *[f"{0:10}{0:5}{0:5}{0:5} {'NONE':20} {'NONE':20}"] * 2,
    ]
    numbers = values if times is None else np.column_stack([times, values]).ravel()
    if order:
        data = numbers.astype(f"{order}f{size}").tobytes()
        opening = f"    58b{1 + (order == '>'):6}{2:6}{11:12}{len(data):12}{0:6}{0:6}{0:12}{0:12}"
    else:
        form, per_line = ("%13.6E", 6) if size == 4 else ("%20.12E", 4)
        rows = (numbers[at : at + per_line] for at in range(0, len(numbers), per_line))
        data = "".join("".join(form % number for number in row) + "\n" for row in rows).encode()
        opening = "    58"
    return "\n".join(["    -1", opening, *lines, ""]).encode() + data + b"    -1\n"


def lvm_header(x_columns="No", separator="\t"):
    lines = ["LabVIEW Measurement\t", "Writer_Version\t2", "Separator\tTab", "Multi_Headings\tYes"]
    lines += [
        f"X_Columns\t{x_columns}",
        "Date\t2025/03/01",
        "Time\t09:59:00",
        "***End_of_Header***",
    ]
    text = "".join(line + "\r\n" for line in lines)
    return (text if separator == "\t" else text.replace("Tab", "Comma").replace("\t", ",")).encode()


def lvm_segment(channels, *, start_s=0.0, x0_s=0.0, x=None, separator="\t", headed=True):
    """`channels` maps names to a step and values."""
    start = str(START + np.timedelta64(round(start_s * 1e9), "ns"))
    steps, columns = zip(*channels.values(), strict=True)
    each = {"Date": start[:10].replace("-", "/"), "Time": start[11:], "Y_Unit_Label": "µm/m"}
    each |= {"X_Dimension": "Time", "X0": f"{x0_s:.16E}"}
    rows = [
        ["", ""],
        ["Channels", len(channels)],
        ["Samples", *map(len, columns)],
        *([key, *[value] * len(channels)] for key, value in each.items()),
        ["Delta_X", *(f"{step:.6f}" for step in steps)],
        ["***End_of_Header***"],
        ["X_Value", *channels, "Comment"],
    ] * headed
    for at in range(max(map(len, columns))):
        cells = (f"{own[at]:.6f}" if at < len(own) else "" for own in columns)
        rows.append(["" if x is None else f"{x[at]:.6f}", *cells])
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows).encode("cp1252")


def sensorconnect(rates, rows, *, zone="UTC", pattern="nnnnnnnnnnnnnnnnnnn", separator=","):
    lines = [
        *(["FILE_INFO"], [f"ListSeparator={separator}"], [], ["SESSION_INFO"], ["TimeZone", zone]),
        *(["DateTimeFormat", pattern], [], ["CHANNEL_INFO"]),
        ["Channel", "Type", "SampleRate", "Equation", "Coefficients", "Unit", "UnitSymbol"],
        *([name, "Timeseries", rate, "", "", "Microstrain", "µε"] for name, rate in rates.items()),
        *([], ["DATA_START"], ["Time", *rates], *rows),
    ]
    return "".join(separator.join(map(str, line)) + "\n" for line in lines).encode()


def matlab_73(path, variables):
    import h5py

    def put(group, name, value):
        if isinstance(value, dict):
            inner = group.create_group(name)
            inner.attrs["MATLAB_class"] = np.bytes_("struct")
            for key, own in value.items():
                put(inner, key, own)
            return
        is_text = isinstance(value, str)
        array = np.atleast_2d(np.frombuffer(value.encode("utf-16-le"), "<u2") if is_text else value)
        dataset = group.create_dataset(name, data=array.T, compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path
