"""A frame of taxa by samples, as each program would write it."""

import io
import json
import zipfile

import h5py
import pandas as pd
import xlwt
from biom import Table


def _tsv(frame, **options):
    return frame.to_csv(sep="\t", lineterminator="\n", **options)


def bracken(frame):
    columns = {"taxonomy_id": range(100, 100 + len(frame)), "taxonomy_lvl": "S"}
    for name in frame:
        columns |= {f"{name}_num": frame[name], f"{name}_frac": (frame[name] / frame[name].sum()).round(5)}
    return _tsv(pd.DataFrame(columns, frame.index), index_label="name")


def kraken(frame, names=None, header=True):
    """The first two taxa are species of Vibrio, which has 7 reads of its own. The others have no genus."""
    genus, none = frame[:2].sum() + 7, frame.sum() * 0
    rows = [
        ("U", 0, "unclassified", none + 50),
        ("R", 0, "root", frame.sum() + 7),
        ("D", 1, "Bacteria", frame.sum() + 7),
    ]
    rows += [("G", 2, "Vibrio", genus), *(("S", 3, name, frame.loc[name]) for name in frame.index[:2])]
    rows += [("S1", 4, "a strain", frame.iloc[1]), ("D1", 2, "unclassified Bacteria", frame[2:].sum())]
    rows += [("S", 3, name, frame.loc[name]) for name in frame.index[2:]]
    names = names or [f"S{number + 1}" for number in range(frame.shape[1])]
    lines = [f"#Number of Samples: {len(names)}", "#Total Number of Reads: 1"]
    lines += [f"#{name}\treports/{sample}.k2report" for name, sample in zip(names, frame, strict=True)]
    lines.append("#perc\ttot_all\ttot_lvl\t" + "".join(f"{n}_all\t{n}_lvl\t" for n in names) + "lvl_type\ttaxid\tname")
    lines *= header
    for taxid, (code, depth, name, reads) in enumerate(rows):
        cells = "".join(f"{count}\t{count // 2}\t" for count in (reads.sum(), *reads))
        lines.append(f"1.0000\t{cells}{code}\t{taxid}\t{'  ' * depth}{name}")
    return "\n".join(lines) + "\n"


def stratified(frame):
    """HUMAnN's rows."""
    rows = {"UNMAPPED": frame.sum() * 9.5, "UNINTEGRATED": frame.sum(), "UNINTEGRATED|unclassified": frame.sum()}
    for name, values in frame.iterrows():
        rows |= {name: values, f"{name}|g__Vibrio.s__Vibrio_x": values * 0.75, f"{name}|unclassified": values / 4}
    return pd.DataFrame(rows).T


def humann(frame, heading="# Pathway", suffix="_Abundance"):
    return _tsv(stratified(frame).add_suffix(suffix), index_label=heading)


def picrust(frame, form="unstratified"):
    frame = frame.rename_axis("function")
    parts = pd.concat({"a": frame * 0.25, "b": frame * 0.75}, names=["sequence"]).swaplevel().loc[frame.index]
    if form == "contributions":
        rows = parts.rename_axis(["function", "taxon"]).reset_index().melt(["function", "taxon"], None, "sample", "x")
        return _tsv(rows.assign(taxon_abun=3, taxon_function_abun=rows.pop("x")), index=False)
    table = parts if form == "stratified" else frame.copy()
    table.insert(0, "description", "a made-up enzyme")
    return _tsv(table)


def melted(frame, taxon="OTU", sample="Sample", value="Abundance"):
    """As psmelt has it, sorted by abundance."""
    rows = frame.rename_axis(taxon).reset_index().melt(taxon, None, sample, value)
    return rows.sort_values(value, ascending=False, kind="stable")


def shared(frame, unit="numOtus"):
    table = frame.T.reset_index(names="Group")
    table.insert(0, "label", 0.03)
    table.insert(2, unit, len(frame))
    return _tsv(table, index=False)


def count_table(frame, compressed=False):
    table = frame.rename_axis("Representative_Sequence").copy()
    table.insert(0, "total", frame.sum(axis=1))
    if not compressed:
        return _tsv(table)
    lines = ["#Compressed Format: groupIndex,abundance. For example 1,6 would mean the read has 6 in group 1."]
    lines += ["#" + "\t".join(f"{n},{name}" for n, name in enumerate(frame, 1)), _tsv(table).split("\n")[0]]
    for name, reads in frame.iterrows():
        lines.append("\t".join([name, str(reads.sum()), *(f"{n},{r}" for n, r in enumerate(reads, 1) if r)]))
    return "\n".join(lines) + "\n"


def tax_summary(frame):
    rows = [(0, "0", "Root", 1, frame.sum()), (1, "0.1", "Bacteria", len(frame), frame.sum())]
    rows += [(2, f"0.1.{n}", name, 0, reads) for n, (name, reads) in enumerate(frame.iterrows(), 1)]
    headings = ["taxlevel", "rankID", "taxon", "daughterlevels", "total", *frame]
    return _tsv(pd.DataFrame([(*row, reads.sum(), *reads) for *row, reads in rows], columns=headings), index=False)


def biom_json(frame, without=()):
    document = json.loads(Table(frame.to_numpy(), list(frame.index), list(frame.columns)).to_json("test"))
    return json.dumps({key: value for key, value in document.items() if key not in without})


def biom_hdf5(frame, without=()):
    with h5py.File(data := io.BytesIO(), "w") as file:
        Table(frame.to_numpy(), list(frame.index), list(frame.columns)).to_hdf5(file, "test")
        for key in without:
            del (file if "/" in key else file.attrs)[key]
    return data.getvalue()


def _rows(frame):
    return [["id", *frame.columns], *frame.reset_index().to_numpy().tolist()]


def xls(**sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for title, frame in sheets.items():
        sheet = book.add_sheet(title)
        for row, cells in enumerate(_rows(frame)):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, *[dated] * isinstance(cell, pd.Timestamp))
    book.save(data := io.BytesIO())
    return data.getvalue()


def xml_spreadsheet(frame):
    rows = "".join(f"<Row>{''.join(f'<Cell><Data>{cell}</Data></Cell>' for cell in row)}</Row>" for row in _rows(frame))
    book = '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
    return f'{book}<Worksheet ss:Name="Counts"><Table>{rows}</Table></Worksheet></Workbook>'


def qza(frame):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("id/data/feature-table.biom"), biom_hdf5(frame))
    return packed.getvalue()
