"""The one table of options and limits (`table`), its rows (`row`) and their values (`kinds`).

The checks of a request and of a saved document, the flags, the Python keywords, the Design panel
and the settings' wording (`phrases`) are all derived from the table.
"""
