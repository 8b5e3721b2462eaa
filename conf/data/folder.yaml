# Your own recordings. docs/own-data.md has examples.
name: folder
_target_: harnet.datasets.folder.Folder
pattern: null         # such as '{subject}/{label}/*' or '{subject}_{sensor}.csv'
label_column: null    # default: a column called label, activity or class
subject_column: null  # default: a column called subject, participant, person or user
intervals: null       # a table of file, start, end and label; default: labels.csv, if it is there
unlabelled: null      # labels that mean "no label", such as [0]
# What the files do not say, as for `harnet inspect`:
source_rate_hz: null
acc_unit: null
gyro_unit: null
time_unit: null
date_order: null
timezone: null
columns: null
