"""What a run leaves behind: its folder, its checkpoint and its Weights & Biases record."""
