"""People's own tables.

`lines` and `grids` turn a file into cells. `locating` finds each table among them, with `headers`,
`edges`, `blocks`, `stacks`, `matrices`, `records` and `notations`. `roles` says what its columns
are, from their `headings` and their `profiles`, with `series`, `times`, `identities` and
`discharges`; `lookalikes` refuses what only looks like flows. `choosing` says which of a file's
tables count, and `reading` hands each to `floods`, `flows`, `gauges` or `reservoirs`.
"""
