"""The one reader of tables: CSV, TSV, compressed or not, Excel and Parquet, a block of rows at a time."""
