"""Whole files of every format, and ways to spoil them."""

import gzip
import io
import re

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from tests import format_files as files
from tests import r_files as r

COUNTS = pd.DataFrame(
    np.random.default_rng(0).integers(0, 1500, (5, 16)), [f"OTU{n}" for n in range(5)], [f"S{n}" for n in range(16)]
)
SAMPLES = pd.DataFrame(
    {"date": pd.date_range("2020-01-01", periods=16, freq="7D"), "day": range(16), "mouse": [*"ab"] * 8}, COUNTS.columns
).assign(visit=[f"Day-{n}" for n in range(16)], week=[f"2020-W{n + 1:02}" for n in range(16)], pH=np.arange(1, 17) / 3)
TAXA = pd.DataFrame({"Kingdom": "Bacteria", "Family": "Vibrionaceae", "Genus": [*"AABCD"]}, COUNTS.index)
LINEAGES = "Eukaryota;TSAR;Alveolata;Dinoflagellata;C;Oales;Faceae;" + TAXA["Genus"]
INSTANTS = r.vector(
    [1.6356e9 + 3600 * n for n in range(16)], {"class": r.vector(["POSIXct"]), "tzone": r.vector(["Europe/Berlin"])}
)
BASES = pd.Series(["ACGT" * (10 + row) for row in range(len(COUNTS))], COUNTS.index, name="sequence")


def _xlsx(frame):
    frame.to_excel(packed := io.BytesIO())
    return packed.getvalue()


def _tables():
    long = files.melted(COUNTS).join(SAMPLES, on="Sample").join(TAXA, on="OTU")
    nested = ["k__B", "k__B|p__A", "k__B|p__A|g__C", "k__B|p__D", "k__B|p__D|g__E"]
    return [
        *(COUNTS.to_csv(sep=separator) for separator in "\t,; "),
        (COUNTS / 7).to_csv(sep=";", decimal=","),
        COUNTS.to_csv(sep=" ", index_label=False, quoting=2),
        "# Constructed from biom file\n" + COUNTS.assign(taxonomy=LINEAGES).to_csv(sep="\t", index_label="#OTU ID"),
        COUNTS.join(TAXA).to_csv(),
        COUNTS.set_axis(nested).to_csv(sep="\t"),
        COUNTS.set_axis(nested).T.join(SAMPLES).to_csv(),
        COUNTS.T.set_axis(SAMPLES["day"]).to_csv(),
        pd.concat([SAMPLES.T, COUNTS]).to_csv(header=False),
        long.to_csv(),
        *(write(COUNTS) for write in (files.bracken, files.kraken, files.humann, files.shared, files.tax_summary)),
        *(files.picrust(COUNTS, form) for form in ("stratified", "contributions")),
        *(files.count_table(COUNTS, compressed) for compressed in (False, True)),
        *(write(COUNTS) for write in (files.biom_json, files.biom_hdf5, files.xml_spreadsheet, _xlsx)),
        files.qza(COUNTS),
        files.xls(Counts=COUNTS),
        COUNTS.to_html(),
        *(r.rds(value, bytes) for value in (r.matrix(COUNTS), r.data_frame(long), r.phyloseq(COUNTS, SAMPLES, TAXA))),
        r.rds(r.sparse(COUNTS), bytes),
        r.rds(r.experiment(SAMPLES, TAXA, counts=r.sparse(COUNTS), shares=r.matrix(COUNTS / 7)), bytes),
        r.rds(r.experiment(SAMPLES, TAXA, counts=r.matrix(COUNTS, named=False)), bytes),
        COUNTS.T.to_csv(index=False),
        TAXA.assign(Genus=[*"ABCDE"]).join(COUNTS).to_csv(index=False),
        COUNTS.assign(name=[*"ABCDE"], rank=["genus"] * 4 + ["phylum"]).rename({"OTU0": "unmapped"}).to_csv(),
        COUNTS.add_suffix(" Mean").join(COUNTS.add_suffix(" RPKM") / 7).where(lambda x: x > 99).to_csv(),
        r.workspace(counts=r.data_frame(COUNTS.reset_index())),
    ]


WHOLE = {
    "table": _tables(),
    "metadata": [
        *(SAMPLES.to_csv(), SAMPLES.to_csv(sep="\t", header=False), SAMPLES.T.to_csv()),
        r.rds(r.data_frame(SAMPLES), bytes),
        r.rds(r.data_frame(SAMPLES, day=r.sequence(16, 16, -1), date=INSTANTS), bytes),
    ],
    "taxonomy": [TAXA.to_csv(), LINEAGES.rename("Taxon").to_csv(sep="\t"), r.rds(r.matrix(TAXA), bytes)],
    "environment": [SAMPLES[names].to_csv(index=len(names) == 1) for names in (["pH"], ["date", "pH"], ["day", "pH"])],
    "events": [
        "name,start,end\ndrug,2,4\ndrug,6,6\ndiet,3,5\n",
        "Event\tFrom\tTo\tsubject\ndrug\tDay 2\tDay 4\t\n",
    ],
    "total": [
        SAMPLES["pH"].rename("total").to_csv(),
        pd.concat([SAMPLES["pH"].rename("copies")] * 2).to_csv(),
        pd.DataFrame({"copies_1": 1e6 * SAMPLES["pH"], "copies_2": 2e6}).to_csv(sep="\t"),
    ],
    "sequences": ["".join(f">{name} x\n{bases}\n" for name, bases in BASES.items()), BASES.to_csv()],
}
WORDS = [
    *("", " ", "NA", "0", "-1", "-999", "0.5", "1e308", "1e-320", "9" * 30, "1,234", "4.390", "50%", "٣", "²", "é"),
    *(
        '"',
        '"a\nb"',
        "#",
        "# x",
        ";",
        "|",
        "\t",
        ",",
        "\n",
        "\r",
        "\x00",
        "total",
        "day",
        "date",
        "Sample",
        "OTU1",
        "S1",
    ),
    *(
        "taxonomy",
        "Genus",
        "k__B|p__A",
        "UNMAPPED",
        "root",
        "S",
        "2020-02-30",
        "9999-12-31",
        "Day-0",
        "2020-W54",
        "null",
    ),
]
KEYS = [
    *({"time": name} for name in ("date", "day", "visit", "week", ["day", "date"])),
    *({"time": "day", "subject": "mouse", "align_subjects": aligned} for aligned in (False, True)),
    *({"time": "day", key: "pH"} for key in ("total", "arm")),
    *({}, {"time_pattern": r"(\d+)"}, {"rank": "genus"}, {"replicates": 2}, {"orientation": "samples_as_rows"}),
    *({"decimal": "comma"}, {"environment": ["pH"]}, {"long": {"value": "Abundance"}}, {"time_format": "%Y-%V"}),
    *({"blank": "zero"}, {"header": "none"}, {"header": 2}, {"long": {"taxon": 2, "sample": 3, "value": 4}}),
    *({"id_columns": columns} for columns in ("none", [2], [1, 2])),
    *({"ignore": listed} for listed in ({"rows": ["OTU1", "^$"]}, {"columns": [1, "S1"]}, {"auto": False})),
]


@st.composite
def spoilt(draw, role):
    data = draw(st.sampled_from(WHOLE[role]))
    data, rng = data if isinstance(data, bytes) else data.encode(), np.random.default_rng(draw(st.integers(0, 2**32)))
    for spoil in draw(st.lists(st.sampled_from([_bytes, _cut, _word, _word, _line, _column]), min_size=1, max_size=2)):
        data = spoil(data, rng)
    return gzip.compress(data, mtime=0) if rng.random() < 0.05 else data


def _place(count, rng):
    """Often near the start, where the headers are."""
    return int(count * rng.random() ** rng.choice([1, 4]))


def _bytes(data, rng):
    used = np.flatnonzero(np.frombuffer(data + b"\n", np.uint8))  # binary formats are mostly padding
    start, count = int(used[_place(used.size, rng)]), int(rng.integers(1, 5))
    return data[:start] + rng.bytes(count) + data[start + count :]


def _cut(data, rng):
    start = _place(len(data), rng)
    return data[:start] + data[start + _place(2 * len(data), rng) :]


def _word(data, rng):
    """One word, or all that are like it."""
    parts = re.split(rb"([\w.-]+)", data)
    old, new = (
        parts[(place := min(_place(len(parts), rng) | 1, len(parts) - 1))],
        WORDS[rng.integers(len(WORDS))].encode(),
    )
    everywhere = rng.random() < 0.3
    return b"".join(new if n == place or (everywhere and part == old) else part for n, part in enumerate(parts))


def _line(data, rng):
    lines = data.split(b"\n")
    start, end = sorted(_place(len(lines), rng) for _ in range(2))
    return b"\n".join(
        [lines[:end] + lines[start:], lines[:start] + lines[end + 1 :], lines[: end + 1]][rng.integers(3)]
    )


def _column(data, rng):
    """Dropped with some neighbours, or filled with one word."""
    separator = max(b"\t,; ", key=data.count).to_bytes()
    rows = [line.split(separator) for line in data.split(b"\n")]
    start, word = _place(max(map(len, rows)), rng), WORDS[rng.integers(len(WORDS))].encode()
    end, fills = start + 1 + _place(20, rng), rng.random() < 0.5
    for number, row in enumerate(rows):
        if len(row) > start and (number or not fills):
            row[start:end] = [word] * len(row[start:end]) * fills
    return b"\n".join(map(separator.join, rows))
