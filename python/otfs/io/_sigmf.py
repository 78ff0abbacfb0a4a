# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's files: pairs of metadata and dataset, archives and collections."""

import json
import os
import posixpath
import tarfile
from typing import Optional

from ..otfs_python import max_antennas
from . import _files, _sigmf_meta
from ._channels import interleaved_source, parallel_source
from ._formats import sample_format
from ._metadata import metadata
from ._sigmf_meta import MAX_BYTES, Json, field
from ._sink import byte_sink
from ._source import byte_source, source

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"


def partner(file: str, extension: str) -> str:
    """The file of the pair with `extension`: one that exists in any case, or else a new one."""
    stem, own = os.path.splitext(file)
    if own.lower() == extension:
        return file
    names = [stem + extension.upper(), stem + extension][:: 1 if own.isupper() else -1]
    directory, base = os.path.split(stem)
    if not any(map(os.path.exists, names)) and os.access(directory or ".", os.R_OK):
        names += [os.path.join(directory, name) for name in os.listdir(directory or ".")
                  if name.startswith(base) and name[len(base):].lower() == extension]
    return next(filter(os.path.exists, names), names[0])


def is_pair(file: str) -> bool:
    return file.lower().endswith((META, DATA))


def listing(names: list[str]) -> str:
    return ", ".join([f"{name!r:.80}" for name in names[:8]] + ["..."] * (len(names) > 8))


def text_of(file: str) -> bytes:
    return _files.head_of(file, min(os.path.getsize(file), MAX_BYTES + 1))


def dataset_name(meta: Json) -> str:
    name = field(meta["global"], "core:dataset", str, "")
    if name != os.path.basename(name):
        raise ValueError(f"core:dataset is {name!r:.60}; it must be a name without a directory")
    return name


def refuse_if_metadata_only(meta: Json) -> None:
    if field(meta["global"], "core:metadata_only", bool, False):
        raise ValueError("core:metadata_only is true: it is a description without samples")


def source_of(meta: Json, file: str, dataset: range) -> source:
    form, stated = _sigmf_meta.format_of(meta), _sigmf_meta.metadata_of(meta)
    channels = _sigmf_meta.channels_of(meta)
    ranges = _sigmf_meta.sample_ranges(meta, dataset, channels * form.size)
    samples: source = byte_source(file, form, ranges)
    if channels > 1:
        samples = interleaved_source(samples, channels)
    samples.stated = stated
    return samples


def open_pair(named: str) -> source:
    meta_file = partner(named, META)
    meta = _sigmf_meta.parse(text_of(meta_file))
    name = dataset_name(meta)
    file = os.path.join(os.path.dirname(meta_file), name) if name else partner(named, DATA)
    if not os.path.exists(file) or os.path.getsize(file) == 0:
        refuse_if_metadata_only(meta)
    samples = source_of(meta, file, range(os.path.getsize(file)))
    samples.companions = (meta_file, file)
    return samples


def open_archive(file: str) -> source:
    try:
        with tarfile.open(file, "r:") as archive:
            # macOS packs each file's attributes beside it, under its name after "._".
            members = {posixpath.normpath(item.name): item for item in archive
                       if item.isfile() and not posixpath.basename(item.name).startswith("._")}
            names = [name for name in members if name.lower().endswith(META)]
            if len(names) != 1:
                raise ValueError(f"it holds {len(names)} recordings, and must hold one"
                                 + f"; unpack it and name one of {listing(names)}" * bool(names))
            text = archive.extractfile(members[names[0]])
            meta = _sigmf_meta.parse(text.read(MAX_BYTES + 1) if text else b"")
    except tarfile.TarError as error:
        raise ValueError(f"it is no tar archive, or one that is cut short ({error})") from None
    name = dataset_name(meta) or posixpath.basename(names[0])[: -len(META)] + DATA
    path = posixpath.join(posixpath.dirname(names[0]), name).lower()
    data = next((item for key, item in members.items() if key.lower() == path), None)
    if data is None:
        refuse_if_metadata_only(meta)
    if data is None or data.issparse():
        raise ValueError(f"it lacks {name!r:.80}, or holds it as a sparse file; unpack it")
    return source_of(meta, file, range(data.offset_data, data.offset_data + data.size))


def open_collection(file: str) -> source:
    collection = _sigmf_meta.parse(text_of(file), "collection")["collection"]
    names = []
    for stream in field(collection, "core:streams", list, []):
        if not isinstance(stream, dict):  # the older form is [name, hash]
            stream = {"name": (field({"a stream": stream}, "a stream", list, []) or [""])[0]}
        names.append(field(stream, "name", str, "").removesuffix(META) + META)
    if not 1 <= len(names) <= max_antennas:
        raise ValueError(f"it is a collection of {len(names)} recordings"
                         + f"; name up to {max_antennas} of {listing(names)}" * bool(names))
    for name in names:
        if name != os.path.basename(name):
            raise ValueError(f"it is a collection of {name!r:.80}, which must lie beside it")
    files = [os.path.join(os.path.dirname(file), name) for name in names]
    return open_pair(files[0]) if len(files) == 1 else parallel_source(files, open_pair)


def open_source(file: str) -> source:
    if file.lower().endswith(COLLECTION):
        return open_collection(file)
    return open_pair(file) if is_pair(file) else open_archive(file)


class sigmf_sink(byte_sink):
    def __init__(self, file: str, form: sample_format, stated: metadata,
                 length: Optional[int]) -> None:
        if not is_pair(file):
            raise ValueError(f"{file!r} cannot be written; for SigMF the name must end in {DATA}")
        super().__init__(partner(file, DATA), form, stated, length)
        self.files.append(partner(file, META))
        self._text = json.dumps(_sigmf_meta.compose(form, stated), indent=2) + "\n"

    def open(self) -> None:
        with _files.naming_faults(self.files[1], "output"):
            with open(self.files[1], "w", encoding="utf-8") as text:
                text.write(self._text)
        super().open()
