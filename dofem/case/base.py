"""The base of every case table: frozen, validated, and with errors in the user's terms."""

import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from inspect import Parameter, Signature, cleandoc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from dofem.errors import InputError
from dofem.words import FORTRAN_EXPONENT, nearest

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

_PLACES = {"Case": "at the top, before any table", "Load": "under [[loads]]", "Attachment": "under [[attachments]]"} | {
    name: f"under [{name.lower()}]"
    for name in ("Geometry", "Material", "Nonlocality", "Beam", "Supports", "Mesh", "Solver", "Analysis")
}
LARGEST = 1e100  # squares and cubes of the input must stay finite


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    if isinstance(value, int | float) and LARGEST < abs(value) < np.inf:
        raise ValueError(f"is beyond {LARGEST:g}; use larger units")
    return FORTRAN_EXPONENT.sub(r"\1e\2", value) if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


def _describe(error: Mapping[str, Any]) -> str:
    """One of pydantic's findings as `key: cause; remedy`."""
    key = ".".join(str(part) for part in error["loc"])
    if error["type"] == "missing":
        return f"{key}: missing; add it to the case"
    if error["type"] == "value_error":
        text = str(error["ctx"]["error"])  # a check on a whole table starts its message with ".key"
        return (key + text if text.startswith(".") else f"{key}: {text}").lstrip(".: ")
    text = {
        "model_type": "must be a table of keys",
        "dict_type": "must be a table of keys",
        "tuple_type": f"must be a list; write [[{key}]] above each one"
        if key in ("loads", "attachments")
        else "must be a list",
        "path_type": "must be a path in quotes",
        "int_parsing_size": "is far too large",
    }.get(error["type"], re.sub(r"^\w+ should", "must", error["msg"]).split(", unable")[0])
    if error["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        if choices and difflib.get_close_matches(str(error["input"]), choices):
            return f"{key}: {error['input']!r} is unknown; {nearest(str(error['input']), choices)}"
    return f"{key}: {text} (got {repr(error['input'])[:60]})"


@contextmanager
def user_errors() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise InputError(_describe(error.errors()[0])) from None


@contextmanager
def about(key: str) -> Iterator[None]:
    """Within a validator, put this part of a key in front of any complaint."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{key}{error}") from None


class _Checked(ModelMetaclass):
    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        with user_errors():
            return super().__call__(*args, **kwargs)

    def __dir__(cls) -> list[str]:
        """What help() and completion show: our own names, and not pydantic's hundreds."""
        return [name for name in vars(cls) if not name.startswith(("_", "model_")) and name.islower()]


class Table(BaseModel, metaclass=_Checked):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def _written_only_if_given(self) -> tuple[str, ...]:
        """Keys that a stored case leaves out unless they were given, since giving them means something."""
        return ()

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """Show the keys, their defaults and their words in help()."""
        parameters = []
        lines = []
        for key, field in cls.model_fields.items():
            default = field.get_default(call_default_factory=True, validated_data={})
            default = Parameter.empty if field.is_required() else default
            parameters.append(Parameter(key, Parameter.KEYWORD_ONLY, default=default))
            words = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            meaning = field.description or " | ".join(words)
            name = f"{key} (required)" if field.is_required() else key
            lines.append(f"    {name}: {meaning}" if meaning else f"    {name}")
        cls.__signature__ = Signature(parameters)
        cls.__doc__ = "\n".join([cleandoc(cls.__doc__ or ""), "", "Keys:", *lines])

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A table that an earlier version pickled lacks the keys that were added since."""
        for key, field in type(self).model_fields.items():
            if key not in state["__dict__"]:
                state["__dict__"][key] = field.get_default(call_default_factory=True, validated_data={})
        super().__setstate__(state)

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return [(key, value) for key, value in self if key in self.model_fields_set]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        tidy = {}
        for written, value in data.items():
            key = str(written).strip().lower()
            if key not in cls.model_fields:
                raise ValueError(f".{written}: unknown key; {cls._remedy(key)}")
            if key in tidy:
                raise ValueError(f".{written}: given twice; keep one")
            tidy[key] = value
        return tidy

    @classmethod
    def _remedy(cls, key: str) -> str:
        tables = [table for parent in Table.__subclasses__() for table in (parent, *parent.__subclasses__())]
        homes = [_PLACES[t.__name__] for t in tables if key in t.model_fields and t.__name__ in _PLACES]
        if len(homes) == 1 and not difflib.get_close_matches(key, cls.model_fields, cutoff=0.8):
            return f"it belongs {homes[0]}"
        return nearest(key, cls.model_fields)


def plain(value: Any, *, for_json: bool = False) -> Any:
    """Tables as dicts and lists: the keys that were given or, for JSON, every key that has a value."""
    if type(value) in (str, int, bool):
        return value
    if isinstance(value, Table):
        defaults = set(type(value).model_fields) - set(value._written_only_if_given()) if for_json else set()
        wanted = defaults | value.model_fields_set
        value = {key: item for key, item in vars(value).items() if key in wanted}
    if isinstance(value, Mapping):
        return {key: plain(item, for_json=for_json) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item, for_json=for_json) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist(), for_json=for_json)
    if for_json and isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if for_json and callable(value):
        return f"<Python function {getattr(value, '__name__', type(value).__name__)}>"
    return str(value) if isinstance(value, Path) else value
