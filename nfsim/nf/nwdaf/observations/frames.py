"""Reading data frames of pandas and Polars, Arrow tables and Parquet files, a slice at a time."""

from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from nfsim.nf.nwdaf.observations import compression
from nfsim.nf.nwdaf.observations.layout import layout_of
from nfsim.nf.nwdaf.observations.mapping import refused
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.plugin import Problem, Row, checkpoint

PARQUET_MAGIC = b"PAR1"
_ROWS_PER_SLICE = 2_000
_MAX_ROW_GROUP_BYTES = 2**30  # unpacked; one may be in memory as a whole


def library_of(source: object) -> str | None:
    """The library whose data frame this is, if it is one. None of them is imported for that."""
    for kind in type(source).__mro__:
        library = kind.__module__.partition(".")[0]
        is_frame = kind.__name__ in ("DataFrame", "LazyFrame", "Table", "RecordBatch")
        if is_frame and library in ("pandas", "polars", "pyarrow"):
            return library
    return None


def read_frame(reader: RowReader, frame: Any) -> Iterator[list[Row]]:
    library = library_of(frame)
    if library == "pandas":
        frame = _with_index(reader, frame)
    elif hasattr(frame, "collect"):
        frame = frame.collect()
    starts = range(0, len(frame), _ROWS_PER_SLICE)
    if library == "pandas":
        slices = (frame.iloc[start : start + _ROWS_PER_SLICE] for start in starts)
    else:
        slices = (frame.slice(start, _ROWS_PER_SLICE) for start in starts)
    names = frame.schema.names if library == "pyarrow" else list(frame.columns)
    return _read_slices(reader, names, slices)


def _with_index(reader: RowReader, frame: Any) -> Any:
    """The levels of a pandas index are columns if they have a name that is read, or are times."""

    def columns_of(names: Iterable[object]) -> Iterable[str]:
        return layout_of(reader.kind, reader.mapping, list(names)).positions.keys()

    is_times = frame.index.name is None and frame.index.dtype.kind == "M"
    if is_times and "time" not in columns_of(frame.columns):
        frame = frame.rename_axis("time")
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    levels = [name for name in names if columns_of([name])]
    return frame.reset_index(levels) if levels else frame


def _read_slices(
    reader: RowReader, names: Sequence[object], slices: Iterable[Any]
) -> Iterator[list[Row]]:
    if reader.mapping.header:
        raise refused("header", "it is for CSV, and this table has its own")
    layout, first = reader.header(1, names), 1
    read = {*layout.unnamed, *(p for positions in layout.positions.values() for p in positions)}
    for part in slices:
        table = [_values(part, p) if p in read else () for p in range(len(names))]
        yield reader.read(layout, range(first, first + len(part)), table)
        first += len(part)
    reader.finish()


def _values(part: Any, position: int) -> Sequence[Any]:
    library = library_of(part)
    if library == "pandas":
        column = part.iloc[:, position]
        if column.dtype.kind == "M":  # datetimes are much quicker to read than Timestamps
            return list(column.array.to_pydatetime())
        return list(column.tolist())
    if library == "polars":
        return list(part.to_series(position).to_list())
    import pyarrow  # type: ignore[import-untyped, unused-ignore]

    column = part.column(position)
    if isinstance(column, pyarrow.DictionaryArray):
        used = column.indices.unique().drop_null()
        words = dict(zip(used.to_pylist(), column.dictionary.take(used).to_pylist(), strict=True))
        return list(map(words.get, column.indices.to_pylist()))
    if pyarrow.types.is_timestamp(column.type):  # a datetime cannot hold nanoseconds
        column = column.cast(pyarrow.timestamp("us", column.type.tz and "UTC"), safe=False)
    return list(column.to_pylist())


def read_parquet(reader: RowReader, file: IO[bytes]) -> Iterator[list[Row]]:
    try:
        import pyarrow.parquet  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        detail = "reading Parquet needs an extra: pip install 'nfsim[parquet]'"
        raise Problem(415, None, detail) from None
    try:
        metadata = pyarrow.parquet.read_metadata(file)
        _check_sizes(metadata)
        # As dictionaries, so that a long text which every row repeats is in memory once.
        texts = [each.path for each in metadata.schema if each.physical_type == "BYTE_ARRAY"]
        parquet = pyarrow.parquet.ParquetFile(file, metadata=metadata, read_dictionary=texts)
        names = _parquet_names(reader, parquet.schema_arrow)
        batches = parquet.iter_batches(_ROWS_PER_SLICE, use_threads=False)
        yield from _read_slices(reader, names, batches)
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise Problem.malformed("", f"is not valid Parquet: {error}") from None


def _parquet_names(reader: RowReader, schema: Any) -> list[str]:
    """pandas stores an index without a name as a column. It is read if it holds the only times."""
    has_time = "time" in layout_of(reader.kind, reader.mapping, schema.names).positions
    names = []
    for column in schema:
        if not column.name.startswith("__index_level_"):
            names.append(column.name)
        else:
            names.append("time" if "timestamp" in str(column.type) and not has_time else "#")
    return names


def _check_sizes(metadata: Any) -> None:
    """A small file can stand for very many values, so each counts as eight bytes at least."""
    sizes = []
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        checkpoint()
        values = sum(group.column(n).num_values for n in range(group.num_columns))
        sizes.append(max(group.total_byte_size, 8 * values))
    if max(sizes, default=0) > _MAX_ROW_GROUP_BYTES:
        raise Problem(413, None, f"a row group exceeds the limit of {_MAX_ROW_GROUP_BYTES} bytes")
    if sum(sizes) > compression.MAX_BYTES:
        raise compression.too_large()
