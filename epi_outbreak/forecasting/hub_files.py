"""A hub's table as Parquet or Arrow, where each column must have the type that the whole config implies."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import feather, parquet

from epi_outbreak.forecasting.hub_config import Choices, Hub, Json, faults_of
from epi_outbreak.forecasting.hub_round import output_ids

_TYPES = {"character": pa.string(), "double": pa.float64(), "integer": pa.int32()}
_EXAMPLES = {"character": "a", "double": 0.5, "integer": 1}


def content(table: pd.DataFrame, hub: Hub, file_format: str) -> bytes:
    """The bytes of a file in the format "parquet" or "arrow"."""
    with faults_of(hub.path):
        types = _column_types(hub.config)
    columns = {}
    for name in table:
        texts = [None if text == "NA" else text for text in table[name].astype(str)]
        columns[name] = pa.array(texts, pa.string()).cast(types[name])
    file = pa.BufferOutputStream()
    write = parquet.write_table if file_format == "parquet" else feather.write_feather
    write(pa.table(columns), file)
    return file.getvalue().to_pybytes()


def _column_types(config: Json) -> dict[str, pa.DataType]:
    values: dict[str, list[Any]] = defaultdict(list)
    for task in (task for rounds in config["rounds"] for task in rounds["model_tasks"]):
        for name, entry in task["task_ids"].items():
            values[name] += Choices.of(entry).allowed
        for name, output_type in task["output_type"].items():
            values["output_type"].append(name)
            values["output_type_id"] += output_ids(output_type).allowed
            if samples := output_type.get("output_type_id_params"):
                values["output_type_id"].append(_EXAMPLES[samples["type"]])
            values["value"].append(_EXAMPLES[output_type["value"]["type"]])
    types = {name: _simplest_type(own) for name, own in values.items()}
    if config.get("output_type_id_datatype") in ("character", "double"):
        types["output_type_id"] = _TYPES[config["output_type_id_datatype"]]
    return types


def _simplest_type(values: Sequence[Any]) -> pa.DataType:
    known = [value for value in values if value not in (None, "NA")]
    if not known:
        return _TYPES["character"]
    if all(isinstance(value, int) for value in known):
        return _TYPES["integer"]
    if all(isinstance(value, int | float) for value in known):
        return _TYPES["double"]
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)) for value in known):
        return pa.date32()
    return _TYPES["character"]
