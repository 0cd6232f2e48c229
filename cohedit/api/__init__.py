"""The Python API's workings. What is public is listed in `cohedit.__all__`.

The engine, the solvers and the formats are imported inside the functions, so that `import cohedit`
is quick.
"""
