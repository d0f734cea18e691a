# Replace a signal by 0.
name: silence
target: edges  # or units
window: [0.0, null]  # start and stop in time units; null is the trial's end
