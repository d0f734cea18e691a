"""The `connectivity.` keys."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, NonNegative, defaults_from, settings
from neurolab.analysis.measures.base import Measure
from neurolab.analysis.measures.built_in import MEASURES, PHASE_MEASURES
from neurolab.analysis.measures.own import OwnFunction, name_of, own_measure
from neurolab.connectivity import KSG, Bins, Gaussian, Series
from neurolab.connectivity.estimators import MAX_BINS, Estimator, Neighbours, Shifts, TheilerWindow
from neurolab.connectivity.order import Criterion
from neurolab.connectivity.segments import SHORTEST, Taper
from neurolab.connectivity.significance import Correction
from neurolab.connectivity.surrogates import Surrogate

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
    own: tuple[str | OwnFunction, ...] = IN_CONF
    estimator: Literal["bins", "gaussian", "ksg"] = IN_CONF
    bins: BinCount | None = IN_CONF
    limits: tuple[float, float] | None = IN_CONF
    saturation_bin: bool = IN_CONF
    shifts: Shifts = IN_CONF
    neighbours: Neighbours = IN_CONF
    theiler_window: TheilerWindow | None = IN_CONF
    lag: _Lags = IN_CONF
    history: _Lags = IN_CONF
    max_order: _Lags = IN_CONF
    band: tuple[_Frequency, _Frequency] = IN_CONF
    band_hz: tuple[NonNegative, NonNegative] | None = IN_CONF
    segment: Annotated[int, Field(ge=SHORTEST)] | None = IN_CONF
    taper: Taper = IN_CONF
    surrogates: Annotated[int, Field(ge=0, le=100_000)] = IN_CONF
    surrogate_method: Surrogate = IN_CONF
    alpha: Annotated[float, Field(gt=0, lt=1)] = IN_CONF
    correction: Correction = IN_CONF

    def __post_init__(self) -> None:
        choices = f"choose measures from {', '.join(MEASURES)}"
        if not self.measures:
            raise InputError(f"no measure is given; {choices}")
        for name in self.measures:
            if name not in MEASURES:
                raise InputError(f"there is no measure {name}; {choices}")
        own_names = [name_of(measure) for measure in dict.fromkeys(self.own)]
        # Users wrote their own coherence before there was one here, so those names stay free.
        taken = {*self.measures, *(MEASURES.keys() - PHASE_MEASURES.keys())}
        for name in own_names:
            if name in taken or own_names.count(name) > 1:
                raise InputError(f"there is a measure called {name} already; rename your function")
        if self.saturation_bin and (self.bins is None or self.limits != (0, 1)):
            raise InputError("saturation_bin needs a number of bins, and limits=[0,1]")
        if self.band_hz and self.band_hz[0] >= self.band_hz[1]:
            raise InputError("band_hz needs a lower frequency and then a higher one, as [8,12]")
        if self.band_hz and self.band != Measures.band:
            raise InputError("band and band_hz both set the band; give only one of them")

    def sampled_at(self, sampling_rate: float | None) -> Self:
        """These settings, with any `band_hz` turned into a `band` in cycles per sample."""
        if self.band_hz is None:
            return self
        low, high = self.band_hz
        if sampling_rate is None:
            raise InputError(
                "connectivity.band_hz needs the recording's sampling rate. Add sampling_rate, "
                "in Hz, or give connectivity.band in cycles per sample."
            )
        if high > sampling_rate / 2:
            raise InputError(
                f"connectivity.band_hz reaches {high:g} Hz, but sampling_rate={sampling_rate:g} "
                f"holds frequencies only up to {sampling_rate / 2:g} Hz. Lower the band."
            )
        return replace(self, band=(low / sampling_rate, high / sampling_rate), band_hz=None)

    def chosen(self) -> list[Measure]:
        built_in = [MEASURES[name] for name in dict.fromkeys(self.measures)]
        return [*built_in, *map(own_measure, dict.fromkeys(self.own))]

    def for_information(self, series: Series) -> tuple[Series, Estimator]:
        if self.estimator == "ksg":
            return series, KSG(neighbours=self.neighbours, theiler_window=self.theiler_window)
        if self.estimator == "gaussian":
            return series, Gaussian()
        if not self.saturation_bin or self.bins is None:
            return series, Bins(count=self.bins, shifts=self.shifts, limits=self.limits)
        top = 1 + 1 / self.bins
        lifted = series.values.masked_fill(series.values >= _SATURATED, top)
        bins = Bins(count=self.bins + 1, shifts=self.shifts, limits=(0, top))
        return series.with_values(lifted), bins
