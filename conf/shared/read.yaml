# @package read
# For a file that does not say. null works it out, and stops if it is ambiguous.
variable: null  # the array or sheet
layout: null  # the file's axes, such as [channel,time] or [trial,time,channel]
header: null  # whether a first row of numbers names the channels
decimal: null  # point or comma
encoding: null  # such as cp1252
empty_rows: null  # skip or gap
channels: null  # read only these
exclude: []
