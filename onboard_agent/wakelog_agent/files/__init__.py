"""Reading and writing users' files: text, CSV and workbooks."""
