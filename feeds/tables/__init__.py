"""Files of any container, encoding and format, turned into tables of text cells."""
