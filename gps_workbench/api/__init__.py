"""The functions of the public API, which the command and the GUI call too."""
