"""Users' tables and meshes. Nothing here knows a case."""
