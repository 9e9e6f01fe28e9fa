"""Users' own numpy functions, dressed as parts."""
