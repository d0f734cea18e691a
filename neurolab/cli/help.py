"""--help: the choices, and the keys of whatever else is on the command line."""

from collections.abc import Sequence
from pathlib import Path

import hydra
from omegaconf import DictConfig, OmegaConf

from neurolab._core.conf import CONF
from neurolab._core.own_code import is_address
from neurolab.cli.addresses import as_choices
from neurolab.cli.arguments import ADDRESS_KEYS, flag_value, in_quotes, of_first_job

_GROUPS = (
    *("experiment", "model", "task", "optimizer", "lesion", "attribution", "connectivity"),
    *("launcher", "preset"),
)


def help_text(arguments: Sequence[str]) -> str:
    """Hydra's own would spend half its time on a list of groups that the template does not show."""
    composed = _compose(arguments)
    for group in ADDRESS_KEYS:
        if is_address(address := OmegaConf.select(composed, f"{group}.name")):
            from neurolab.experiments.own import default_keys  # it loads torch

            OmegaConf.set_struct(composed, False)
            composed[group] = {"name": address, **default_keys(group, address), **composed[group]}
    template = str(composed.hydra.help.template).replace("$CHOICES", _choices())
    keys = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    return template.replace("$CONFIG", OmegaConf.to_yaml(keys, resolve=False))


def _compose(arguments: Sequence[str]) -> DictConfig:
    name = flag_value("--config-name", arguments) or "config"
    folders = [Path(flag_value("--config-path", arguments) or CONF)]
    if added := flag_value("--config-dir", arguments):
        folders.append(Path(added).absolute())
    holders = [folder for folder in folders if (folder / name).with_suffix(".yaml").is_file()]
    search_path = ",".join(in_quotes(f"file://{folder}") for folder in folders)
    keys = [*as_choices(of_first_job(arguments)), f"hydra.searchpath=[{search_path}]"]
    with hydra.initialize_config_dir(str((holders or folders)[0].absolute()), version_base="1.3"):
        return hydra.compose(name, keys, return_hydra_config=True)


def _choices() -> str:
    lines = []
    for group in _GROUPS:
        names = sorted(file.stem for file in (CONF / group).glob("*.yaml"))
        lines.append(f"{group}: {', '.join(names)}")
    return "\n".join(lines)
