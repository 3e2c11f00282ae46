"""The picture on Plan map. It loads Pillow and NumPy, so it is imported only to draw."""
