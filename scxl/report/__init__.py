"""The result sheets, described once for both writers.

`assembly` says which sheets a run gets. Each is built from the figures in `analysis`, most as a table of
`tabular`, and ends as the plain data of `layout`.
`operations` and `finance` hold the plan's listings, `plan_calendar` and `by_period` those with the periods
across, and `lines` the lines of the profit and loss.
"""
