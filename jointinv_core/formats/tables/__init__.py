"""Tables of named or numbered columns, in any container. `columns` reads them all."""
