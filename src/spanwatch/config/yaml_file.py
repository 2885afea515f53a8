"""Reading a YAML input file into settings."""

from pathlib import Path
from typing import TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from spanwatch.outcome import InputError

Model = TypeVar("Model", bound=BaseModel)


def read_settings(path: str | Path, model: type[Model]) -> Model:
    """The file as a `model`, or an InputError that names the file, the place and the remedy."""
    path = Path(path)
    try:
        content = yaml.safe_load(path.read_bytes())
        return model.model_validate(content, context={"folder": path.absolute().parent})
    except (OSError, yaml.YAMLError, ValidationError) as error:
        raise InputError(f"{path}: {error}") from error
