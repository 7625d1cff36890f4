# Your own file, with the models fitted on its first rows.
name: csv
_target_: srcp.data.user_csv.load
path: null
w: [w]
x: [x]
"y": "y"
time: null
train: 0.5  # a share of the rows, or a count
date_order: null
decimal: null
encoding: null
sheet: null
timezone: null

alpha: 0.1
horizon: 1
season: 1
k: 100
warmup: null
scored: null
window: 100
frozen: false
