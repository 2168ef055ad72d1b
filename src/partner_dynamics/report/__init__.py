"""How results are shown: figures, tables and documents."""
