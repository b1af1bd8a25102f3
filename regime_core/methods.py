"""Making a zoning, travel model, forecast or policy from its name and parameters."""

import importlib
import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from pathlib import Path
from typing import Any, get_args, get_type_hints

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from regime_core import registry
from regime_core.errors import UserError, describe, require, suggestion
from regime_core.hold_setting import WithHold

# A name, or a mapping of `use` to a name and of the other keys to parameters.
Recipe = str | Mapping[str, Any]

_KINDS = {
    "policy": (registry.POLICIES, "decide"),
    "forecast": (registry.FORECASTS, "predict"),
    "zoning": (registry.ZONINGS, "divide"),
    "travel": (registry.TRAVEL_MODELS, "fit"),
}


@dataclass
class Builder:
    """Builds methods, and records the modules, files and trainable parts that they rest on.

    Users' modules and relative paths are looked for in `folder`. `forecasts` names forecast variants.
    `prices` go to every method that has a parameter of that name and type, and `priced` lists those methods.
    `readers` turn a file into a parameter's type, and give the files that they read.
    """

    folder: Path = field(default_factory=Path.cwd)
    forecasts: Mapping[str, Recipe] = field(default_factory=dict)
    weights_folder: Path | None = None
    prices: Any = None
    readers: Mapping[type, Callable[[Path], tuple[Any, list[Path]]]] = field(default_factory=dict)
    priced: list[str] = field(default_factory=list)
    modules: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)
    files: set[Path] = field(default_factory=set)
    trainable: list[Any] = field(default_factory=list)

    def build(self, kind: str, recipe: Recipe) -> Any:
        parameters = self.spelled_out(kind, recipe)
        name = parameters.pop("use")
        maker = self._find(kind, name)
        accepted = dict(inspect.signature(maker).parameters)
        stores_weights = accepted.pop("weights_folder", None) is not None
        takes_any = any(one.kind is one.VAR_KEYWORD for one in accepted.values())
        adds_hold = kind == "policy" and "hold" not in accepted
        known = [*accepted, "hold"] if adds_hold else [*accepted]
        for key in parameters:
            require(takes_any or key in known, f"{name} has no parameter '{key}'. {suggestion(key, known)}")
        # A class that takes any key keeps a `hold` that is not true or false, which must be its own.
        is_ours = adds_hold and (not takes_any or isinstance(parameters.get("hold"), bool))
        hold = parameters.pop("hold", None) if is_ours else None
        arguments = {key: self._argument(maker, key, value) for key, value in parameters.items()}
        if stores_weights:
            arguments["weights_folder"] = self.weights_folder
        if self.prices is not None and type(self.prices) in _types(_hints(maker).get("prices")):
            require("prices" not in arguments, f"{name} plans by the study's prices. Set them in [economics].")
            arguments["prices"] = self.prices
            self.priced.append(name)
        try:
            method = maker(**arguments)
        except UserError:
            raise
        except Exception as error:
            raise UserError(f"The {kind} {name} could not be made: {describe(error)}") from error
        if stores_weights:
            self.trainable.append(method)
        return method if hold is None else WithHold(method, hold)

    def spelled_out(self, kind: str, recipe: Recipe) -> dict[str, Any]:
        """The recipe as a mapping, with the names of forecast variants replaced by what they stand for."""
        require(isinstance(recipe, str | Mapping), f"A {kind} is a name, or a table with `use`; not {recipe!r}.")
        whole = {"use": recipe} if isinstance(recipe, str) else dict(recipe)
        require(isinstance(whole.get("use"), str), f'Say which {kind} to use: add use = "NAME".')
        if kind == "forecast" and whole["use"] in self.forecasts:
            variant = self.forecasts[whole.pop("use")]
            whole = {**({"use": variant} if isinstance(variant, str) else variant), **whole}
        # Variants are looked up once only, so that one which names itself cannot loop.
        inner = replace(self, forecasts={}) if kind == "forecast" else self
        return {key: inner.spelled_out(key, value) if _is_recipe(key, value) else value for key, value in whole.items()}

    def find_users_modules(self) -> None:
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))

    def _find(self, kind: str, name: str) -> Any:
        built_in, method = _KINDS[kind]
        require(
            name in built_in or ":" in name,
            f"There is no {kind} named '{name}'. {suggestion(name, built_in)} Name your own as module:Class.",
        )
        if name not in built_in:
            self.find_users_modules()
        maker = load(built_in.get(name, name))
        require(inspect.isclass(maker) and hasattr(maker, method), f"{name} must be a class with a method `{method}`.")
        self.modules |= {maker.__module__, built_in.get(name, name).partition(":")[0]}
        self.classes.add(f"{maker.__module__}:{maker.__qualname__}")
        return maker

    def _argument(self, maker: type, key: str, value: Any) -> Any:
        if key in _KINDS:
            return replace(self, forecasts={}).build(key, value) if _is_recipe(key, value) else value
        hint = _hints(maker).get(key, Any)
        if Path in _types(hint) and isinstance(value, str | Path):
            path = self.folder / Path(value).expanduser()
            require(path.is_file(), f"{key}: there is no file {path}. Relative paths start at the study file.")
            self.files.add(path)
            for read in (self.readers[one] for one in _types(hint) if one in self.readers):
                content, files = read(path)
                self.files.update(files)
                self.modules.add(read.__module__)
                return content
            return path
        try:
            checked = TypeAdapter(hint).validate_python(value)
        except ValidationError as error:
            raise UserError(f"{key} = {value!r}: {error.errors()[0]['msg'].lower()}.") from None
        except PydanticUserError:
            return value
        # Pydantic makes a dataclass of a mapping, and drops the keys that it does not know.
        if isinstance(value, Mapping) and is_dataclass(checked):
            known = inspect.signature(type(checked)).parameters
            for name in value:
                require(name in known, f"{key} has no key '{name}'. {suggestion(str(name), known)}")
        return checked


def load(target: str) -> Any:
    """The object that `module:name` points to."""
    module_name, _, name = target.partition(":")
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise UserError(f"There is no module '{module_name}'. Put {module_name}.py beside the study.") from None
        raise UserError(f"The module '{module_name}' could not be imported: {describe(error)}") from error
    classes = [key for key, value in vars(module).items() if inspect.isclass(value)]
    require(hasattr(module, name), f"The module '{module_name}' has no '{name}'. {suggestion(name, classes)}")
    return getattr(module, name)


def _is_recipe(key: str, value: Any) -> bool:
    """Whether a parameter describes a method, as against being one that the caller made."""
    return key in _KINDS and not hasattr(value, _KINDS[key][1])


def _types(hint: Any) -> tuple[Any, ...]:
    return hint, *get_args(hint)


def _hints(maker: Any) -> dict[str, Any]:
    try:
        return get_type_hints(maker.__init__) | get_type_hints(maker)
    except NameError:  # Annotations that only a type checker can resolve: the class checks its own arguments.
        return {}
