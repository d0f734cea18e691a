"""The connectivity measures that an experiment can choose, and their settings."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from neurolab import connectivity
from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.connectivity import KSG, Bins, Estimate, Gaussian, Series
from neurolab.connectivity.estimators import MAX_BINS, Estimator, Neighbours, Shifts
from neurolab.connectivity.order import Criterion
from neurolab.connectivity.significance import Correction, Surrogate
from neurolab.experiments.own_measures import find_function, own_estimate

Order = Annotated[int, Field(ge=1)] | Criterion
BinCount = Annotated[int, Field(ge=2, lt=MAX_BINS)]  # leaves room for the saturation bin
_Lags = Annotated[int, Field(ge=1, le=1000)]
_Frequency = Annotated[float, Field(ge=0, le=0.5)]
_SATURATED = 0.9999995


@settings
@defaults_from("connectivity/default")
class Measures:
    """The `connectivity.` keys; `conf/connectivity/default.yaml` explains each."""

    measures: tuple[str, ...] = IN_CONF
    own: tuple[str, ...] = IN_CONF
    estimator: Literal["bins", "gaussian", "ksg"] = IN_CONF
    bins: BinCount | None = IN_CONF
    limits: tuple[float, float] | None = IN_CONF
    saturation_bin: bool = IN_CONF
    shifts: Shifts = IN_CONF
    neighbours: Neighbours = IN_CONF
    lag: _Lags = IN_CONF
    history: _Lags = IN_CONF
    max_order: _Lags = IN_CONF
    band: tuple[_Frequency, _Frequency] = IN_CONF
    surrogates: Annotated[int, Field(ge=0, le=100_000)] = IN_CONF
    surrogate_method: Surrogate = IN_CONF
    alpha: Annotated[float, Field(gt=0, lt=1)] = IN_CONF
    correction: Correction = IN_CONF

    def __post_init__(self) -> None:
        unknown = set(self.measures) - set(MEASURES)
        if unknown or not self.measures:
            found = f"there is no measure {min(unknown)}" if unknown else "no measure is given"
            raise InputError(f"{found}; choose measures from {', '.join(MEASURES)}")
        names = [address.rpartition(":")[2] for address in dict.fromkeys(self.own)]
        for name in (name for name in names if name in MEASURES or names.count(name) > 1):
            raise InputError(f"there is a measure called {name} already; rename your function")
        if self.saturation_bin and (self.bins is None or self.limits != (0, 1)):
            raise InputError("saturation_bin needs a number of bins, and limits=[0,1]")

    def chosen(self) -> list["Measure"]:
        built_in = [MEASURES[name] for name in dict.fromkeys(self.measures)]
        return [*built_in, *map(own_measure, dict.fromkeys(self.own))]

    def for_information(self, series: Series) -> tuple[Series, Estimator]:
        if self.estimator != "bins":
            return series, KSG(
                neighbours=self.neighbours
            ) if self.estimator == "ksg" else Gaussian()
        if not self.saturation_bin or self.bins is None:
            return series, Bins(count=self.bins, shifts=self.shifts, limits=self.limits)
        top = 1 + 1 / self.bins
        lifted = series.values.masked_fill(series.values >= _SATURATED, top)
        bins = Bins(count=self.bins + 1, shifts=self.shifts, limits=(0, top))
        return series.with_values(lifted), bins


@dataclass(frozen=True)
class Request:
    """What a measure is given."""

    series: Series
    settings: Measures
    order: int
    progress: str | None


@dataclass(frozen=True)
class Method:
    """`question` completes "<title> asks …", for the report."""

    name: str
    title: str
    unit: str
    question: str


@dataclass(frozen=True)
class Measure(Method):
    """A method that needs only a recording."""

    estimate: Callable[[Request], Estimate]
    uses_order: bool = False


@functools.cache
def own_measure(address: str) -> Measure:
    """The user's file is run once, until a new run clears this cache."""
    function, name = find_function(address), address.rpartition(":")[2]
    title, question = name.replace("_", " ").capitalize(), "what your function makes it ask"
    return Measure(
        name,
        title,
        "own units",
        question,
        lambda request: own_estimate(function, name, request.series),
    )


def _mutual_information(request: Request) -> Estimate:
    series, estimator = request.settings.for_information(request.series)
    return connectivity.mutual_information(series, estimator, progress=request.progress)


def _transfer_entropy(request: Request, conditional: bool) -> Estimate:
    return connectivity.transfer_entropy(
        *request.settings.for_information(request.series),
        lag=request.settings.lag,
        history=request.settings.history,
        conditional=conditional,
        progress=request.progress,
    )


def _model(request: Request) -> connectivity.VAR:
    return connectivity.fit_var(request.series, request.order)


MEASURES = {
    measure.name: measure
    for measure in (
        Measure(
            "pearson",
            "Pearson correlation",
            "|r|",
            "whether two signals rise and fall together",
            lambda request: connectivity.pearson(request.series),
        ),
        Measure(
            "partial_correlation",
            "Partial correlation",
            "|r|",
            "whether they move together once all the other signals are accounted for",
            lambda request: connectivity.partial_correlation(request.series),
        ),
        Measure(
            "mutual_information",
            "Mutual information",
            "bits",
            "how much one signal tells about another",
            _mutual_information,
        ),
        Measure(
            "transfer_entropy",
            "Transfer entropy",
            "bits",
            "whether the source's past helps to predict the target beyond the target's own past",
            lambda request: _transfer_entropy(request, conditional=False),
        ),
        Measure(
            "conditional_transfer_entropy",
            "Conditional transfer entropy",
            "bits",
            "whether the source's past helps beyond the past of every other signal",
            lambda request: _transfer_entropy(request, conditional=True),
        ),
        Measure(
            "granger",
            "Granger causality",
            "nats",
            "whether the source's past improves a linear forecast that uses every other signal",
            lambda request: connectivity.granger(request.series, request.order),
            uses_order=True,
        ),
        Measure(
            "pairwise_granger",
            "Pairwise Granger",
            "nats",
            "whether the source's past improves a linear forecast from the target's past alone",
            lambda request: connectivity.granger(request.series, request.order, conditional=False),
            uses_order=True,
        ),
        Measure(
            "state_space_granger",
            "State-space Granger",
            "nats",
            "Granger's question of one fitted model, with no second regression",
            lambda request: connectivity.state_space_granger(_model(request)),
            uses_order=True,
        ),
        Measure(
            "spectral_granger",
            "Spectral Granger",
            "nats",
            "how much of that influence lies in the frequencies of connectivity.band",
            lambda request: connectivity.spectral_granger(_model(request)).band(
                *request.settings.band
            ),
            uses_order=True,
        ),
    )
}
