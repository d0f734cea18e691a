# @package read
# For a file that does not say. null works it out, and stops if it is ambiguous.
variable: null  # the array or sheet
layout: null  # the file's axes, such as [channel,time] or [trial,time,channel]
header: null  # whether a first row of numbers names the channels
decimal: null  # point or comma
encoding: null  # such as cp1252
empty_rows: null  # skip or gap
channels: null  # read only these
include: []  # read these too, though they look like labels or are no brain signals
exclude: []
table: null  # wide (a column for each channel), long (a row for each value) or spikes
columns: null  # names for a table's columns, as [trial,time,channel,value]

# Spike times
bin_width: 0.002  # in seconds
time_unit: null  # s, ms, us, or for samples their rate, as 30000Hz; also of a time column

# A part of an EEG, MEG or NWB file, in seconds
span: null  # as [60,180]
events: null  # cut a trial around each event of these names, as [left,right]
epoch: null  # from each event, as [-0.2,0.8]
