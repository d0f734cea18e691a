"""One recording, and each format's own library to save it."""

import datetime

import numpy as np

RATE = 100.0
NAMES = ["Fz", "Cz", "Pz"]
EVENTS = {2.0: "left", 5.0: "right", 8.5: "left", 12.0: "right"}


def _simulate():
    """20 s in volts, in which Fz drives Cz."""
    values = np.random.default_rng(0).normal(size=(2000, 3))
    values[1:, 1] += 0.8 * values[:-1, 0]
    return 1e-5 * values


X = _simulate()
# From 0.2 s before each event to 0.8 s after it
EPOCHS = np.stack([X[round(time * RATE) - 20 :][:100] for time in EVENTS])


def make_raw(extra=None, annotations=()):
    """`extra` gives further channels as {name: (type, values)}."""
    import mne

    extra = extra or {}
    types = ["eeg"] * 3 + [kind for kind, _ in extra.values()]
    values = np.column_stack([X, *(values for _, values in extra.values())])
    raw = mne.io.RawArray(values.T, mne.create_info([*NAMES, *extra], RATE, types), verbose="error")
    for annotation in [*((time, 0, name) for time, name in EVENTS.items()), *annotations]:
        raw.annotations.append(*annotation)
    return raw


def make_epochs():
    import mne
    import pandas

    codes = {"left": 1, "right": 2}
    events = np.array([[round(time * RATE), 0, codes[name]] for time, name in EVENTS.items()])
    metadata = pandas.DataFrame({"load": [1.0, 2.0, 2.0, 1.0], "unasked": list("abcd")})
    info = mne.create_info(NAMES, RATE, "eeg")
    values = EPOCHS.transpose(0, 2, 1).copy()
    return mne.EpochsArray(values, info, events, -0.2, codes, metadata=metadata, verbose="error")


def export(instance, path):
    if ".fif" in path.name:
        instance.save(path, verbose="error")
    else:
        instance.export(path, verbose="error")
    return path


def save_matlab(path, version, **variables):
    if version == "7.3":
        import hdf5storage

        hdf5storage.savemat(
            str(path), variables, appendmat=False, store_python_metadata=False, oned_as="row"
        )
    else:
        from scipy.io import savemat

        savemat(path, variables, appendmat=False, do_compression=version == "7")
    return path


def cells(*contents):
    array = np.empty((1, len(contents)), object)
    for place, content in enumerate(contents):
        array[0, place] = content
    return array


def fieldtrip(trials, **changes):
    fields = {
        "trial": cells(*(trial.T for trial in trials)),
        "time": cells(*(np.arange(len(trial))[None] / RATE for trial in trials)),
        "label": cells(*NAMES).T,
        "fsample": RATE,
    }
    return {name: value for name, value in (fields | changes).items() if value is not None}


def resave_eeglab(path, version="7", fdt=False, struct=False, **changes):
    """The other forms in which EEGLAB itself saves a data set."""
    from scipy.io import loadmat

    fields = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    if fdt:
        fields["data"].astype("<f4").ravel("F").tofile(path.with_suffix(".fdt"))
        fields["data"] = path.with_suffix(".fdt").name
    fields |= changes
    path.unlink()
    if version == "7.3":
        fields = {name: _plain_text(value) for name, value in fields.items()}
    return save_matlab(path, version, **({"EEG": fields} if struct else fields))


def _plain_text(value):
    """SciPy loads a text as an array of one line, which hdf5storage would not save as a row."""
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.kind == "U":
        return "".join(value)
    for name in value.dtype.names or ():
        value[name] = _plain_text(value[name])
    if value.dtype.kind == "O":
        for place in np.ndindex(value.shape):
            value[place] = _plain_text(value[place])
    return value


def make_session(**series):
    """An NWB file with an ElectricalSeries, whose arguments these change, and the trials."""
    import pynwb

    session = pynwb.NWBFile("test", "1", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    device = session.create_device(name="probe")
    group = session.create_electrode_group("shank", "a shank", "cortex", device)
    session.add_electrode_column("label", "its name")
    session.add_electrode_column("bad", "whether it is broken")
    for name in ["unused", *NAMES, "broken"]:
        session.add_electrode(group=group, location="cortex", label=name, bad=name == "broken")
    region = session.create_electrode_table_region(series.pop("rows", [1, 2, 3]), "recorded")
    timing = {} if "timestamps" in series else {"rate": RATE}
    arguments = {"name": "lfp", "data": X, "electrodes": region} | timing | series
    session.add_acquisition(pynwb.ecephys.ElectricalSeries(**arguments))
    for column in ("side", "cue_time", "load"):
        session.add_trial_column(column, column)
    for load, (time, side) in enumerate(EVENTS.items()):
        session.add_trial(time, time + 1 + load / 10, side=side, cue_time=time + 0.5, load=load)
    return session


def save_session(session, path):
    import pynwb

    with pynwb.NWBHDF5IO(path, "w") as writer:
        writer.write(session)
    return path


def _eeglab(**form):
    return lambda folder: resave_eeglab(export(make_raw(), folder / "x.set"), **form)


def _exported(name):
    return lambda folder: export(make_raw(), folder / name)


# Each saves the recording, with its events, in a folder and gives the file to read.
CONTINUOUS = {
    "edf": _exported("x.edf"),
    "bdf": _exported("x.bdf"),
    "fif": _exported("x_raw.fif"),
    "fif.gz": _exported("x_raw.fif.gz"),
    "brainvision": _exported("x.vhdr"),
    "eeglab": _exported("x.set"),
    "eeglab fdt": _eeglab(fdt=True),
    "eeglab struct": _eeglab(struct=True),
    "eeglab 7.3": _eeglab(version="7.3"),
    "eeglab 7.3 struct fdt": _eeglab(version="7.3", fdt=True, struct=True),
    "nwb": lambda folder: save_session(make_session(), folder / "x.nwb"),
}
