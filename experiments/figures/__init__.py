"""The figures of single commands. Reports keep their own."""
