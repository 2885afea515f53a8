"""What all blocks of settings share."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo

from spanwatch.store.location import absolute


class Settings(BaseModel):
    """A block of an input file. The docstring under a field is its description in the schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


def _from_input_file(location: str, info: ValidationInfo) -> str:
    return absolute(location, (info.context or {}).get("folder", Path.cwd()))


# A folder, file or URL. A relative path starts at the file that names it.
Location = Annotated[str, AfterValidator(_from_input_file)]
