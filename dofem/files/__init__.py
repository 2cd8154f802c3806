"""Results on disk: safe folders, the summary, tables and ParaView files."""
