"""The readers of scan files, with one module for each format.

Each reader gives a `contents.Contents`, or raises an InputError that says where the file is wrong. `lines` and
`polygons` hold what several formats share, and `scan.readers` chooses the reader that suits a file.
"""
