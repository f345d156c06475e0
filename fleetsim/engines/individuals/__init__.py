"""Single boats and farms: as NumPy columns on the `arrays` engine, and in `mesa/` on the `agents` engine."""
