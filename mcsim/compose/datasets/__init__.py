"""Users' data, from files as people save them or from arrays, as checked samples."""
