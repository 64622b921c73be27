"""From a table of text in any vendor's layout to one chain a day.

`plan` matches a header to fields, `scan` sorts a file's rows by day into the `spool`, `dating`
and `underlyings` decide which rows make up a day, and `build` turns them into the quote table,
through `sides`, `strikes`, `terms` and `values`.
"""
