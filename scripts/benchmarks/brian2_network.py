"""Build and run FOLDER/network.npz on Brian2's C++ standalone device, and write spikes.txt there.

This runs in Brian2's own environment: python brian2_network.py FOLDER
"""

import sys
from pathlib import Path

import brian2
import numpy as np

_HALF_STEP = "v += 0.5 * ((0.04 * v + 5) * v + 140 - u + drive)"


def main(folder: Path) -> None:
    given, ms = np.load(folder / "network.npz"), brian2.ms
    brian2.set_device("cpp_standalone", build_on_run=False)
    brian2.prefs.core.default_float_dtype = given["a"].dtype.type
    if given["a"].dtype == np.float64:  # for equal spikes; float32 keeps Brian2's fast defaults
        brian2.prefs.codegen.cpp.extra_compile_args_gcc = ["-w", "-O3", "-ffp-contract=off"]
    brian2.defaultclock.dt = 1 * ms

    constants = ("a", "b", "c", "d", "bias")
    variables = ["v : 1", "u : 1", "I : 1", *(f"{name} : 1 (constant)" for name in constants)]
    neurons = brian2.NeuronGroup(
        len(given["a"]), "\n".join(variables), threshold="v >= 30", reset="v = c; u += d"
    )
    for name in constants:
        setattr(neurons, name, given[name])
    neurons.v, neurons.u = -65, -65 * given["b"]
    step = ["drive = I + bias", _HALF_STEP, _HALF_STEP, "u += a * (b * v - u)", "I = 0"]
    neurons.run_regularly("\n".join(step), when="end")

    synapses = brian2.Synapses(neurons, neurons, "w : 1 (constant)", on_pre="I_post += w")
    synapses.connect(i=given["source"], j=given["target"])
    synapses.w, synapses.delay = given["weight"], (given["delay"] - 1) * ms
    kick = brian2.SpikeGeneratorGroup(1, [0], [int(given["kick_step"])] * ms)
    forced = brian2.Synapses(kick, neurons, on_pre=f"I_post += {float(given['kick'])}")
    forced.connect(i=0, j=0)
    spikes = brian2.SpikeMonitor(neurons)

    brian2.Network(neurons, synapses, kick, forced, spikes).run(int(given["steps"]) * ms)
    brian2.device.build(directory=str(folder / "build"), with_output=False)
    np.savetxt(folder / "spikes.txt", np.stack([np.round(spikes.t / ms), spikes.i[:]], 1), "%d")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
