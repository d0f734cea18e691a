# Binary McCulloch-Pitts neurons, fully connected. The paper's agents have 5, 10 and 22.
name: threshold
neurons: 10  # the motors included
max_threshold: 0.0  # thresholds evolve within plus and minus this; weights lie within 1
