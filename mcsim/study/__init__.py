"""Study files: reading, composing and checking them, and laying out their cells."""
