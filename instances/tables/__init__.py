"""Problems as tables: CSV, TSV, xlsx, and records from Python."""
