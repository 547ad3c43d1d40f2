"""Tables, whether delimited text, a sheet or typed columns: what their rows and columns mean."""
