"""Studies: Add Edges swept over networks, sizes, k, methods and seeds.

`study` describes one and holds its rows, `running` runs it, `networks` makes its networks,
`summary` gives its tables and its chart, and `ready` lists those that come with cohedit.
"""
